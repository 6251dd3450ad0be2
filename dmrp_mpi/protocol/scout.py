"""A mule that keeps a map of the neighbour tables it has been told."""

from collections.abc import Mapping

from dmrp_mpi.protocol.strategy import Stop, Strategy


class Scout(Strategy):
    reads_tables = True

    def __init__(self) -> None:
        self._tables: dict[int, tuple[int, ...]] = {}

    def choose(self, stop: Stop, counts: Mapping[int, int]) -> int | None:
        self._tables[stop.node] = stop.neighbours
        self._tables.update(stop.tables)

        def gain(node: int) -> int:
            return sum(near not in self._tables for near in self._tables[node])

        best = max(stop.neighbours, key=gain, default=None)
        return best if best is not None and gain(best) else stop.parent
