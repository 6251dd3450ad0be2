"""The `mip` method: the paper's integer program, (1) to (11), on SCIP."""
