"""What every reader is told, and what it gives back."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.adjacency import Pairs
from dmrp_mpi.network.geometry import Points

_IDS_SHOWN = 5


class LineError(InputError):
    """A fault at a line of the file, counted from 1."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True)
class Choices:
    """What the user settled, where a file alone could be read in more than one way."""

    columns: Mapping[str, str] = field(default_factory=dict)
    geographic: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    format: str | None = None
    sheet: str | None = None
    skip_unplaced: bool = False
    three_d: bool = False
    has_range: bool = False
    has_base: bool = False
    wants_data: bool = False


@dataclass
class Sites:
    """The nodes of a file. When `geographic`, positions are (longitude, latitude)."""

    positions: Points | None
    lines: Sequence[int]  # where each node stands in the file
    ids: list[str] | None = None
    range: float | None = None
    base: int = 0
    geographic: bool = False
    heights: Points | None = None
    pairs: Pairs | None = None  # the edges, if the file gives them
    data: list[dict[str, Any]] | None = None
    unplaced: list[str] | None = None  # the ids that --skip-unplaced dropped
    sources: tuple[str, ...] = ()
    data_source: Callable[[], Mapping[str, dict[str, Any]]] | None = None
    may_be_degrees: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Warnings that may also explain why no network can be built.
    doubts: list[str] = field(default_factory=list)

    def names(self) -> list[str]:
        return self.ids or list(map(str, range(len(self.lines))))

    def placed(self) -> Points:
        if self.positions is None:
            raise InputError("the file gives no positions")
        return self.positions

    def keep(self, kept: NDArray[np.bool_]) -> list[str]:
        """Drop the other nodes, and give their ids. Those that stay keep theirs."""
        names, index = self.names(), np.cumsum(kept, dtype=np.int32) - 1
        self.ids, self.lines = list(compress(names, kept)), list(compress(self.lines, kept))
        self.base = int(index[self.base]) if kept[self.base] else 0
        if self.positions is not None:
            self.positions = self.positions[kept]
        if self.heights is not None:
            self.heights = self.heights[kept]
        if self.pairs is not None:
            self.pairs = index[self.pairs[kept[self.pairs].all(axis=1)]]
        if self.data is not None:
            self.data = list(compress(self.data, kept))
        return list(compress(names, ~kept))

    def declare_degrees(self, order: str) -> None:
        first, second = "longitude", "latitude"
        if order == "latlon":
            first, second = second, first
            self.positions = self.placed()[:, ::-1]
        self.geographic, self.may_be_degrees = True, False
        self.notes.append(f"x is {first} and y is {second}, so lengths are in metres")


def shown(text: str) -> str:
    """A piece of the file, short and safe enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def listed(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else ""
    return ", ".join(map(shown, ids[:_IDS_SHOWN])) + more


def tidy_id(cell: str) -> str:
    """Without padding, and with accents stored one way, whichever system wrote them."""
    return unicodedata.normalize("NFC", cell.rstrip("\0").strip().replace("\u00a0", " "))


def tidy_ids(cells: list[str]) -> list[str]:
    return cells if re.fullmatch("[!-~]*+", "".join(cells)) else list(map(tidy_id, cells))


def check_ids(ids: Sequence[str], lines: Sequence[int], advice: str = "") -> None:
    if all(ids) and len(set(ids)) == len(ids):
        return
    first_seen: dict[str, int] = {}
    for name, line in zip(ids, lines, strict=True):
        if not name:
            raise LineError(line, f"the id is missing{advice}")
        if first_seen.setdefault(name, line) != line:
            raise LineError(
                line, f"the id {shown(name)} is repeated from line {first_seen[name]}{advice}"
            )
