"""The network: nodes, who hears whom, and the base."""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmrp_mpi import values
from dmrp_mpi.errors import InputError
from dmrp_mpi.network import checks
from dmrp_mpi.network.adjacency import describe_pieces, neighbour_table, pieces
from dmrp_mpi.network.geometry import Space, metres_from
from dmrp_mpi.network.proximity import gives_table, pairs_within, smallest_range

if TYPE_CHECKING:
    import networkx as nx

# Rounding may stretch the range by this share at most; past it, links would be guesses.
_COARSEST_ROUNDING = 1e-3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network:
    """A connected network whose nodes are 0-based indices. It never changes once built.

    Get one from `load`, `generate`, `Network.from_positions` or `Network.from_networkx`.
    In a `geographic` one, positions are (longitude, latitude) and lengths are in metres.
    """

    name: str
    base: int
    ids: Sequence[str]
    range: float | None
    positions: NDArray[np.float64] | None
    geographic: bool
    # Node v's neighbours are targets[offsets[v]:offsets[v + 1]], in rising order.
    offsets: NDArray[np.int64]
    targets: NDArray[np.int32]
    # The options that changed the network as it was read; a result records them.
    reading: ClassVar[Mapping[str, Any]] = MappingProxyType({})

    def __post_init__(self) -> None:
        offsets, targets = checks.connected_table(self.offsets, self.targets)
        nodes = len(offsets) - 1
        geographic = values.flag("geographic", self.geographic)
        reach = None if self.range is None else values.positive_number("range", self.range)
        points = None if self.positions is None else checks.positions(self.positions, geographic)
        if points is None:
            if geographic or reach is not None:
                raise InputError("a network with a range, or a geographic one, needs positions")
        elif len(points) != nodes:
            raise InputError(f"there are {len(points)} positions for {nodes} nodes")
        elif reach and not gives_table(Space(points, geographic), reach, (offsets, targets)):
            raise InputError(f"the neighbours are not those that range {reach} gives")
        self._store(
            name=values.text("name", self.name),
            base=checks.node("base", self.base, nodes),
            ids=checks.ids(self.ids, nodes),
            range=reach,
            positions=points,
            geographic=geographic,
            offsets=offsets,
            targets=targets,
        )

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
        """Link every two nodes at most `range` apart; "auto" is the least that connects them."""
        name = values.text("name", name)
        geographic = values.flag("geographic", geographic)
        points = checks.positions(positions, geographic)
        base = checks.node("base", base, len(points))
        ids = checks.ids(ids, len(points))
        space = Space(points, geographic)
        if isinstance(range, str) and range == "auto":
            reach = smallest_range(space)
        else:
            reach = values.positive_number('range, unless it is "auto",', range)
        pairs = pairs_within(space, reach)
        piece = pieces(len(points), pairs)
        if piece.any():
            unit = " m" if geographic else ""
            raise InputError(
                f"at range {reach:.15g}{unit} the network is in {describe_pieces(piece)}; "
                f"the smallest range that joins them is {smallest_range(space)}{unit}"
            )
        if space.rounding > reach * _COARSEST_ROUNDING and np.ptp(points, axis=0).any():
            raise InputError(
                f"range {reach:.15g} is lost in the rounding of coordinates as large as "
                f"{np.abs(points).max():g}: move the origin nearer to the nodes"
            )
        offsets, targets = neighbour_table(len(points), pairs)
        # Right by construction; the constructor would find every link again to prove it.
        network = cls.__new__(cls)
        network._store(
            name=name,
            base=base,
            ids=ids,
            range=reach,
            positions=points,
            geographic=geographic,
            offsets=offsets,
            targets=targets,
        )
        return network

    @classmethod
    def from_networkx(
        cls, graph: "nx.Graph[Any]", *, base: Hashable | None = None, name: str | None = None
    ) -> Self:
        """Take any connected, undirected graph. Indices follow its order, and ids its labels.

        `base` is a label: by default the node whose `base` attribute is true, else the first.
        Positions come from the `pos` attribute, when every node has one.
        """
        from dmrp_mpi.network.graphs import fields_of

        return cls(**fields_of(graph, base, name))

    def to_networkx(self) -> "nx.Graph[int]":
        """A graph on the indices, whose nodes have the attributes `id`, `base` and `pos`."""
        from dmrp_mpi.network.graphs import graph_of

        return graph_of(self)

    @property
    def nodes(self) -> int:
        return len(self.offsets) - 1

    @property
    def edges(self) -> int:
        return len(self.targets) // 2

    def neighbours(self, node: int) -> NDArray[np.int32]:
        if type(node) is not int or not 0 <= node < self.nodes:
            node = checks.node("index", node, self.nodes)
        return self.targets[self.offsets[node] : self.offsets[node + 1]]

    def distance(self, route: Sequence[int]) -> float | None:
        """The length of a walk, or None when the nodes have no positions."""
        indices = checks.nodes(route, self.nodes)
        if self.positions is None:
            return None
        starts, ends = self.positions[indices[:-1]], self.positions[indices[1:]]
        steps = metres_from(starts, ends) if self.geographic else ends - starts
        return float(np.hypot(*steps.T).sum())

    def plane(
        self, nodes: Sequence[int] | NDArray[np.int32], around: int
    ) -> NDArray[np.float64] | None:
        """Flat x and y of `nodes`; for a geographic network, metres east and north of `around`."""
        if self.positions is None:
            return None
        points = self.positions[checks.nodes(nodes, self.nodes)]
        if not self.geographic:
            return points
        return metres_from(self.positions[checks.node("index", around, self.nodes)], points)

    @cached_property
    def fingerprint(self) -> str:
        """Differs between networks that could give different results; the name plays no part."""
        digest = hashlib.sha256(f"{self.base} {self.geographic}".encode())
        digest.update(self.offsets.astype("<i8", copy=False).data)
        digest.update(self.targets.astype("<i4", copy=False).data)
        if self.positions is not None:
            digest.update(self.positions.astype("<f8").tobytes())
        return digest.hexdigest()[:16]

    def __repr__(self) -> str:
        reach = "" if self.range is None else f", range {self.range}{' m' * self.geographic}"
        return (
            f"<Network {self.name!r}: {self.nodes} nodes, {self.edges} edges{reach}, "
            f"base {self.ids[self.base]!r}>"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._store(**state)  # unpickled arrays come back writable

    def _store(self, **fields: Any) -> None:
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(fields)
