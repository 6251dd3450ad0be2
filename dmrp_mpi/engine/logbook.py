"""What the mules' host saw: every stop, and what was sent and heard there."""

from array import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


class Entries:
    """Nodes, each noted with a stop and a mark. They are added in batches, which share those."""

    def __init__(self) -> None:
        self._stops, self._marks, self._sizes = array("i"), array("i"), array("i")
        self._nodes = array("i")

    def add(self, stop: int, mark: int, nodes: Sequence[int]) -> None:
        self._stops.append(stop)
        self._marks.append(mark)
        self._sizes.append(len(nodes))
        self._nodes.extend(nodes)

    def nodes(self) -> NDArray[np.intc]:
        return np.asarray(self._nodes)

    def stops(self) -> NDArray[np.intc]:
        return np.repeat(np.asarray(self._stops), self._sizes)

    def marks(self) -> NDArray[np.intc]:
        return np.repeat(np.asarray(self._marks), self._sizes)


class Logbook:
    """Stops are numbered in the order of arrival, over all the mules. A wait is a stop too."""

    def __init__(self, lossy: bool, reads_tables: bool) -> None:
        self.mules, self.rounds, self.nodes = array("i"), array("i"), array("i")
        # Marked with the latest stop of any mule, which is when the counts should be true.
        self.replies = Entries()
        self.counts = array("i")
        self.tables = Entries()
        # Marked with their kind.
        self.lost = Entries()
        # Those that a `serve` came to. None stands for all in range.
        self.reached = Entries() if lossy else self.tables if reads_tables else None

    def add_stop(self, mule: int, round: int, node: int) -> int:
        self.mules.append(mule)
        self.rounds.append(round)
        self.nodes.append(node)
        return len(self.nodes) - 1

    def add_replies(self, stop: int, sensors: Sequence[int], counts: Sequence[int]) -> None:
        self.replies.add(stop, len(self.nodes) - 1, sensors)
        self.counts.extend(counts)
