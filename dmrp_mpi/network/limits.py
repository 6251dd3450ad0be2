"""The largest inputs that are accepted. Each is checked before its memory is spent."""

from dmrp_mpi.errors import InputError

MAX_FILE_BYTES = 512 * 2**20
MAX_NODES = 5_000_000
MAX_EDGES = 50_000_000
# Keeps every distance, and every sum and product of distances, finite.
MAX_COORDINATE = 1e100


def check_nodes(count: int) -> None:
    if count > MAX_NODES:
        raise InputError(f"{count:,} nodes are too many: the limit is {MAX_NODES:,}")


def check_edges(count: int) -> None:
    if count > MAX_EDGES:
        raise InputError(f"{count:,} edges are too many: the limit is {MAX_EDGES:,}")
