"""The best route and bound so far, valid at whatever moment the search is stopped."""

from typing import Any

import numpy as np

from dmrp_mpi.network.network import Network
from dmrp_mpi.optimum.graph import depths, network_matrix
from dmrp_mpi.optimum.parts import Part, Proof, joined_cuts, joined_route, joined_witnesses
from dmrp_mpi.optimum.routes.dominating import breadth_first_tree, walk_round


class Best:
    """A solver offers routes and bounds for the whole network, or improves the `parts`."""

    def __init__(self, network: Network) -> None:
        matrix = network_matrix(network)
        depth = depths(matrix, network.base)
        bound = 2 * (int(depth.max()) - 1)
        self._base = network.base
        self._route = walk_round(breadth_first_tree(matrix, network.base), network.base)
        self._proof = Proof(bound, (int(np.argmax(depth)),)) if bound > 0 else Proof(0, ())
        self.parts: list[Part] = []
        self.relaxation: float | None = None

    def offer_route(self, route: list[int]) -> None:
        if len(route) < len(self._route):
            self._route = route

    def offer_bound(self, bound: int) -> None:
        """Take a bound that comes with no proof, as the integer program's does."""
        if bound > self._proof.bound:
            self._proof = Proof(bound, ())

    @property
    def moves(self) -> int:
        whole = len(self._route) - 1
        return min(whole, sum(part.moves for part in self.parts)) if self.parts else whole

    @property
    def bound(self) -> int:
        return max(self._proof.bound, sum(part.proof.bound for part in self.parts))

    @property
    def solved(self) -> bool:
        return self.bound >= self.moves

    @property
    def gap(self) -> float:
        return (self.moves - self.bound) / max(self.moves, 1)

    def route(self) -> list[int]:
        if self.moves == len(self._route) - 1:
            return self._route
        return joined_route(self.parts, self._base)

    def proof(self) -> dict[str, Any]:
        """The fields of a result that back its bound."""
        if self.bound == self._proof.bound:
            return {"witnesses": self._proof.witnesses}
        return {"witnesses": joined_witnesses(self.parts), "cuts": joined_cuts(self.parts)}
