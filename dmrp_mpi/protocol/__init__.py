"""The protocol, as state machines with no MPI, clock or file."""
