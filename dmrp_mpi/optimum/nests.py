"""Weighted sets that prove a bound, and the form in which a result holds them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.optimum.graph import Matrix

# The whole number that stands for a weight of 1.
SCALE = 100_000


class Nests(NamedTuple):
    """For each sensor, sets that lie one within the next: the first so many of its nodes."""

    sensors: NDArray[np.intp]
    starts: NDArray[np.int32]  # where each sensor's nodes begin
    nodes: NDArray[np.int32]
    weights: NDArray[np.int64]  # of the set that ends with each node, or 0 if none does

    @classmethod
    def of(cls, sensors: NDArray[np.intp], heights: Matrix) -> "Nests":
        """From a row for each sensor: the weight of its sets that hold each node."""
        heights.sort_indices()
        row = np.repeat(np.arange(len(sensors)), np.diff(heights.indptr))
        order = np.lexsort((-heights.data, row))
        falling = heights.data[order]
        below = np.append(falling[1:], 0)
        below[heights.indptr[1:] - 1] = 0
        return cls(sensors, heights.indptr, heights.indices[order], falling - below)

    def stored(self, labels: Sequence[int]) -> Iterator[dict[str, Any]]:
        """With `labels` for the nodes."""
        nodes = np.asarray(labels)[self.nodes]
        for sensor, (start, end) in zip(self.sensors, pairwise(self.starts), strict=True):
            (last,) = self.weights[start:end].nonzero()
            yield {
                "sensor": labels[sensor],
                "nodes": nodes[start:end].tolist(),
                "sizes": (last + 1).tolist(),
                "weights": self.weights[start + last].tolist(),
            }
