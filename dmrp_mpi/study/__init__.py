"""Experiments: sweeps, the paper's tables and pictures."""
