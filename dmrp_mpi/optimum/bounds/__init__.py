"""Lower bounds: why no route can be shorter."""
