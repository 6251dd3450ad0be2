"""The global view: bounds, solvers and the verifier."""
