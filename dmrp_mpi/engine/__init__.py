"""What carries the messages: one process or MPI."""
