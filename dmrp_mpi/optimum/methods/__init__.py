"""The methods of `solve`, each a way to bring routes and bounds together."""
