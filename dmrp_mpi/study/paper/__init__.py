"""The paper's tables, computed afresh."""
