"""What every reader is told, and what it gives back."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import checks
from dmrp_mpi.network.adjacency import Pairs, pairs_among
from dmrp_mpi.network.geometry import Points

_IDS_SHOWN = 5


class LineError(InputError):
    """A fault at a line of the file, counted from 1. Line 0 is the file as a whole."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@contextmanager
def counted_in(unit: str) -> Iterator[None]:
    """For a format whose nodes are not lines: its faults name, say, record 3."""
    try:
        yield
    except LineError as error:
        cause = f"line {error.line}: {error}" if error.line else str(error)
        raise InputError(re.sub(r"\bline(?= \d)", unit, cause)) from None


@contextmanager
def library_faults(kind: str) -> Iterator[None]:
    """A library's parser raises errors of many classes at a broken file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except Exception as error:
        cause = shown(str(error), 120) if str(error) else type(error).__name__
        raise InputError(f"the {kind} is broken: {cause}") from None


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
    data: list[dict[str, Any]] | None = None  # read only with `Choices.wants_data`
    has_data: bool = False
    unplaced: list[str] | None = None  # the ids that --skip-unplaced dropped
    sources: tuple[str, ...] = ()
    data_source: Callable[[], Mapping[str, dict[str, Any]]] | None = None
    may_be_degrees: bool = False
    allow_pieces: bool = False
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
        names = self.names()
        self.ids, self.lines = list(compress(names, kept)), list(compress(self.lines, kept))
        self.base = int(kept[: self.base].sum()) if kept[self.base] else 0
        if self.positions is not None:
            self.positions = self.positions[kept]
        if self.heights is not None:
            self.heights = self.heights[kept]
        if self.pairs is not None:
            self.pairs = pairs_among(self.pairs, kept)
        if self.data is not None:
            self.data = list(compress(self.data, kept))
        return list(compress(names, ~kept))

    def leave_out_shapes(self, count: int) -> None:
        if count:
            self.warnings.append(f"lines and areas are no nodes, and are left out: {count:,}")

    def check_positions(self) -> None:
        wrong, rule = checks.misplaced(self.placed(), self.geographic)
        if wrong is not None:
            raise LineError(self.lines[wrong], f"the node is at {self.place(wrong)}, but {rule}")

    def place(self, node: int) -> str:
        x, y = self.placed()[node]
        return f"longitude {x:.9g}, latitude {y:.9g}" if self.geographic else f"({x:.9g}, {y:.9g})"

    def name(self, node: int) -> str:
        return self.ids[node] if self.ids else str(node)

    def declare_degrees(self, order: str) -> None:
        first, second = "longitude", "latitude"
        if order == "latlon":
            first, second = second, first
            self.positions = self.placed()[:, ::-1]
        self.geographic, self.may_be_degrees = True, False
        self.notes.append(f"x is {first} and y is {second}, so lengths are in metres")


def shown(text: str, longest: int = 40) -> str:
    """A piece of the file, short and safe enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= longest else f"{text[: longest - 3]}...")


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
        if name in first_seen:
            raise LineError(
                line, f"the id {shown(name)} is repeated from line {first_seen[name]}{advice}"
            )
        first_seen[name] = line
