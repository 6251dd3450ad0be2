"""Checking a saved result. It shares no code with the solvers or the planners."""
