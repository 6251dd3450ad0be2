"""Users' code: finding it, its arguments, its version and its faults."""
