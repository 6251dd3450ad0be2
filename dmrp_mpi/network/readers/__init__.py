"""From a file to the nodes that it holds. `reading.py` is the way in."""
