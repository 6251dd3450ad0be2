"""All that a process needs to host some sensors. Light, as every rank imports it."""

from array import array
from collections.abc import Mapping
from typing import Any, NamedTuple

from dmrp_mpi.settings import Settings, Value


class Setup(NamedTuple):
    """What every host must know of a run."""

    settings: Settings
    tables: bool
    lossy: bool
    rule_arguments: dict[str, Value]

    @property
    def needs_radio(self) -> bool:
        return self.lossy or self.settings.energy is not None


class Block(NamedTuple):
    """The links of `nodes[i]` are the arcs from `offsets[i]` up to `offsets[i + 1]`."""

    nodes: "array[int]"
    offsets: "array[int]"
    targets: "array[int]"
    base: int
    # The rank of each neighbour that is in another block.
    border: dict[int, int]
    # The rest is there only when a setting needs it, and only for these nodes and their neighbours.
    dead: frozenset[int] = frozenset()
    data: dict[int, Mapping[str, Any]] | None = None
    # By arc: how likely its target is to hear, and to be heard; and how far away it is.
    outward: "array[float] | None" = None
    inward: "array[float] | None" = None
    lengths: "array[float] | None" = None
