"""The global view: bounds, solvers and the verifier."""

METHODS = ("exact", "mip", "cds")
DEFAULT_TIME_LIMIT = 60.0
