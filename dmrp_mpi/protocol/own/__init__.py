"""Users' own mules and sensors, held to the rules of the protocol."""
