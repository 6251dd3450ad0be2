"""The paper's two mules, and AlgCH mended."""

from collections.abc import Iterable, Mapping

from dmrp_mpi.protocol.hull import on_boundary
from dmrp_mpi.protocol.strategy import Stop, Strategy


class AlgNUM(Strategy):
    """Algorithm 1: go to the neighbour with the most uncovered neighbours, else go back."""

    def choose(self, stop: Stop, counts: Mapping[int, int]) -> int | None:
        best, most = None, 0
        for node, count in counts.items():
            if best is None or count > most or (count == most and node < best):
                best, most = node, count
        return stop.parent if most == 0 else best


class AlgCH(AlgNUM):
    """Algorithm 4: ask only the neighbours on the convex hull. It can miss sensors."""

    def ask(self, stop: Stop) -> Iterable[int]:
        nodes = list(stop.positions)
        boundary = on_boundary(list(stop.positions.values()))
        return [nodes[index] for index in boundary if nodes[index] != stop.node]


class CompleteCH(AlgCH):
    """AlgCH, but before going back it asks inside the hull too, and so serves everyone."""

    def ask_more(self, stop: Stop, counts: Mapping[int, int]) -> Iterable[int]:
        return () if any(counts.values()) else stop.neighbours
