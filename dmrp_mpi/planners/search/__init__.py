"""The searches of `tsp` and `polling`: for the order of stops, and for which stops to make."""
