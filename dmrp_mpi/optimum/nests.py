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
        nodes = tuple(map(labels.__getitem__, self.nodes.tolist()))
        (last,) = self.weights.nonzero()
        first_sets = np.searchsorted(last, self.starts)
        sizes = tuple((last + 1 - np.repeat(self.starts[:-1], np.diff(first_sets))).tolist())
        weights = tuple(self.weights[last].tolist())
        spans = pairwise(self.starts.tolist()), pairwise(first_sets.tolist())
        for sensor, (start, end), (low, high) in zip(self.sensors.tolist(), *spans, strict=True):
            yield {
                "sensor": labels[sensor],
                "nodes": nodes[start:end],
                "sizes": sizes[low:high],
                "weights": weights[low:high],
            }
