"""Which stops serve which sensors."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.network.network import Network


class Cover(NamedTuple):
    """A stop at v serves reached[offsets[v]:offsets[v + 1]], and each of those serves v."""

    base: int
    offsets: NDArray[np.int32]
    reached: NDArray[np.int32]
    given: NDArray[np.bool_]  # those that need no stop

    @classmethod
    def by_visits(cls, network: Network, stops: list[int]) -> Self:
        """Each of `stops` must be visited, and no other node."""
        offsets = np.arange(network.nodes + 1, dtype=np.int32)
        return cls(network.base, offsets, offsets[:-1], ~np.isin(offsets[:-1], stops))

    @classmethod
    def by_links(cls, network: Network) -> Self:
        nodes = np.arange(network.nodes, dtype=np.int32)
        offsets = (network.offsets + np.arange(network.nodes + 1)).astype(np.int32)
        reached = np.insert(network.targets, network.offsets[:-1], nodes)
        given = nodes == network.base
        given[network.neighbours(network.base)] = True
        return cls(network.base, offsets, reached, given)

    def of(self, node: int) -> NDArray[np.int32]:
        return self.reached[self.offsets[node] : self.offsets[node + 1]]

    def served_by(self, stops: list[int]) -> list[int]:
        """For each node, how many of `stops` serve it, and one more if it needs none."""
        is_stop = np.zeros_like(self.given)
        is_stop[stops] = True
        counts: list[int] = (self._counts(is_stop) + self.given).tolist()
        return counts

    def within(self, allowed: NDArray[np.bool_]) -> Self:
        """A sensor that no allowed stop serves is given up."""
        return self._replace(given=self.given | (self._counts(allowed) == 0))

    def completed(self, stops: list[int], home: NDArray[np.float64]) -> list[int]:
        """With more stops: for the farthest sensor that is left, its server nearest to home."""
        served, stops = np.array(self.served_by(stops)) > 0, stops.copy()
        for sensor in np.argsort(-home, kind="stable").tolist():
            if not served[sensor]:
                servers = self.of(sensor)
                stops.append(int(servers[home[servers].argmin()]))
                served[self.of(stops[-1])] = True
        return stops

    def _counts(self, is_stop: NDArray[np.bool_]) -> NDArray[np.int32]:
        return np.add.reduceat(is_stop[self.reached], self.offsets[:-1], dtype=np.int32)
