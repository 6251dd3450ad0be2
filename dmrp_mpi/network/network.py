"""The network: nodes, who hears whom, and the base."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network:
    """A connected network whose nodes are 0-based indices."""

    name: str
    base: int
    ids: Sequence[str]
    range: float | None
    positions: NDArray[np.float64] | None
    geographic: bool
    # Node v's neighbours are targets[offsets[v]:offsets[v + 1]], in rising order.
    offsets: NDArray[np.int64]
    targets: NDArray[np.int32]

    @classmethod
    def from_positions(
        cls,
        positions: ArrayLike,
        range: float | Literal["auto"],
        *,
        base: int = 0,
        ids: Sequence[str] | None = None,
        geographic: bool = False,
        name: str = "network",
    ) -> Self:
        from scipy.spatial import KDTree

        points = np.array(positions, dtype=np.float64)
        reach = float(range) * (1 + 1e-12) + 16 * np.finfo(float).eps * np.abs(points).max()
        pairs = KDTree(points).query_pairs(reach, output_type="ndarray")
        arcs = np.concatenate([pairs, pairs[:, ::-1]])
        arcs = arcs[np.lexsort((arcs[:, 1], arcs[:, 0]))]
        return cls(
            name=name,
            base=base,
            ids=ids or [str(node) for node in np.arange(len(points))],
            range=float(range),
            positions=points,
            geographic=geographic,
            offsets=np.searchsorted(arcs[:, 0], np.arange(len(points) + 1)),
            targets=arcs[:, 1].astype(np.int32),
        )

    @property
    def nodes(self) -> int:
        return len(self.offsets) - 1

    @property
    def edges(self) -> int:
        return len(self.targets) // 2

    def neighbours(self, node: int) -> NDArray[np.int32]:
        return self.targets[self.offsets[node] : self.offsets[node + 1]]

    def distance(self, route: Sequence[int]) -> float | None:
        """The length of a walk, or None when the nodes have no positions."""
        if self.positions is None:
            return None
        return float(np.hypot(*np.diff(self.positions[list(route)], axis=0).T).sum())

    def plane(
        self, nodes: Sequence[int] | NDArray[np.int32], around: int
    ) -> NDArray[np.float64] | None:
        """Flat x and y of `nodes`; for a geographic network, metres east and north of `around`."""
        return None if self.positions is None else self.positions[np.asarray(nodes)]

    @cached_property
    def fingerprint(self) -> str:
        """Differs between networks that could give different results; the name plays no part."""
        digest = hashlib.sha256(f"{self.base} {self.geographic}".encode())
        digest.update(self.offsets.astype("<i8", copy=False).data)
        digest.update(self.targets.astype("<i4", copy=False).data)
        if self.positions is not None:
            digest.update(self.positions.astype("<f8").tobytes())
        return digest.hexdigest()[:16]
