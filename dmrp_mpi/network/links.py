"""Measured links: how likely each node is to hear another, and so who are neighbours."""

import logging
from collections.abc import Sequence
from itertools import chain, repeat
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.adjacency import Pairs
from dmrp_mpi.network.readers import faults_in
from dmrp_mpi.network.readers.numbers import rough_value
from dmrp_mpi.network.readers.sites import Choices, listed
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.unpacking import read_bytes

_log = logging.getLogger(__name__)


class Links:
    """The rows of a links file that join two nodes of a network."""

    def __init__(self, path: str, min_pdr: float, ids: Sequence[str], choices: Choices) -> None:
        from dmrp_mpi.network.readers.probabilities import link_rows, probabilities

        self.path, self.name, self.min_pdr = path, Path(path).name, min_pdr
        self._index = {name: node for node, name in enumerate(ids)}
        with faults_in(path):
            rows = link_rows(Source(read_bytes(path), choices.encoding), choices)
            named = list(
                dict.fromkeys(chain.from_iterable(zip(rows.sources, rows.targets, strict=True)))
            )
            self._accept_floats(named)
            starts, ends = self._nodes(rows.sources), self._nodes(rows.targets)
            known = (starts >= 0) & (ends >= 0)
            used = known & (starts != ends)
            if not used.any():
                shared = "no pair of ids" if self._index.keys() & named else "no ids"
                raise InputError(
                    f"it shares {shared} with the network: it names {listed(named)}, "
                    f"and the network has {listed(ids)}"
                )
            chances, notes = probabilities(rows, np.flatnonzero(used).tolist(), choices)
            # An arc is one number, with its source in the high half.
            self._arcs, arc = np.unique((starts << 32 | ends)[used], return_inverse=True)
            self._chances = np.bincount(arc, chances) / np.bincount(arc)
            if len(self._arcs) < len(arc):
                self._chances = self._chances.round(12)  # so that a mean of 0.9s reaches 0.9
                notes.append("a direction that has several rows takes their mean")
            self._check_some_link()
        if unknown := [name for name in named if name not in self._index]:
            notes.append(
                f"rows that name unknown nodes are left out: {(~known).sum():,}, "
                f"with {listed(unknown)}"
            )
        if loops := (known & ~used).sum():
            notes.append(f"rows from a node to itself are left out: {loops:,}")
        said = [f"neighbours reach {min_pdr:g} both ways", *rows.notes, *notes]
        _log.log(logging.WARNING if unknown else logging.INFO, "%s: %s", path, "; ".join(said))

    def pairs(self) -> Pairs:
        starts, ends = self._arcs >> 32, self._arcs & 0xFFFFFFFF
        worse = np.minimum(self._chances, self._chance(ends, starts))
        linked = (starts < ends) & (worse >= self.min_pdr) & (worse > 0)
        return np.column_stack([starts[linked], ends[linked]]).astype(np.int32)

    def quality(
        self, ids: Sequence[str], offsets: NDArray[np.int64], targets: NDArray[np.int32]
    ) -> NDArray[np.float64]:
        """For a neighbour table over some of the nodes."""
        nodes = self._nodes(ids)
        return self._chance(np.repeat(nodes, np.diff(offsets)), nodes[targets])

    def _accept_floats(self, named: Sequence[str]) -> None:
        """NumPy and pandas write node 7 as 7.0, or as 7.000e+00."""
        for name in named:
            value = rough_value(name) if "." in name and name not in self._index else None
            if value is not None and value.is_integer() and str(int(value)) in self._index:
                self._index[name] = self._index[str(int(value))]

    def _nodes(self, ids: Sequence[str]) -> NDArray[np.int64]:
        return np.fromiter(map(self._index.get, ids, repeat(-1)), np.int64, len(ids))

    def _chance(self, starts: NDArray[np.int64], ends: NDArray[np.int64]) -> NDArray[np.float64]:
        """0 for a direction that has no row."""
        arcs = starts << 32 | ends
        place = np.searchsorted(self._arcs, arcs) % len(self._arcs)
        return np.where(self._arcs[place] == arcs, self._chances[place], 0.0)

    def _check_some_link(self) -> None:
        if not len(self.pairs()):
            back = self._chance(self._arcs & 0xFFFFFFFF, self._arcs >> 32)
            best = np.minimum(self._chances, back).max()
            advice = f"the best is {best:g}" if best else "each direction needs a row of its own"
            raise InputError(f"no two nodes reach --min-pdr {self.min_pdr:g} both ways: {advice}")
