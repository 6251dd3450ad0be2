"""What every reader is told, and what it gives back."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.geometry import Points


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
    has_range: bool = False
    has_base: bool = False


@dataclass
class Sites:
    """The nodes of a file. When `geographic`, positions are (longitude, latitude)."""

    positions: Points
    lines: Sequence[int]
    ids: list[str] | None = None
    range: float | None = None
    base: int = 0
    geographic: bool = False
    may_be_degrees: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def declare_degrees(self, order: str) -> None:
        first, second = "longitude", "latitude"
        if order == "latlon":
            first, second = second, first
            self.positions = self.positions[:, ::-1]
        self.geographic, self.may_be_degrees = True, False
        self.notes.append(f"x is {first} and y is {second}, so lengths are in metres")


def shown(text: str) -> str:
    """A piece of the file, short and safe enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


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
