"""What a format hands over: columns of text, with names if it has them."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.sites import LineError, shown
from dmrp_mpi.network.readers.tables import names

ROWS_SAMPLED = 1000

Cells = dict[int, list[str]]  # whole columns, by their place from 0


class CutOffError(LineError):
    """A row ends before a column that it must have."""


@dataclass(kw_only=True)
class Table(ABC):
    header: list[str] | None
    width: int
    sample: list[list[str]]  # the first rows, all as wide as the table
    header_line: int = 0
    first_line: int = 0
    units: list[str] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)  # those that the format itself settles
    semicolons: bool = False
    is_guessed: bool = False  # whether the names may stand over other columns
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @abstractmethod
    def cells(
        self, places: Collection[int], keys: Collection[int], *, ragged: bool = False
    ) -> tuple[Cells, Sequence[int]]:
        """These columns, and each row's line. Unless `ragged`, every row must reach the `keys`."""

    def typed_rows(self, places: Collection[int]) -> list[dict[str, Any]] | None:
        """These columns as a dict a row, if the format tells numbers from text."""
        return None

    def column(self, place: int) -> list[str]:
        """The sampled cells that are not empty."""
        return [row[place] for row in self.sample if row[place]]

    def name(self, place: int) -> str:
        return self.header[place] if self.header else ""

    def label(self, place: int) -> str:
        return shown(self.name(place)) if self.name(place) else f"column {place + 1}"

    def unit(self, place: int) -> str | None:
        return names.unit_of(" ".join([self.name(place), *self.units[place : place + 1]]))

    def find(self, role: str, name: str) -> int:
        """The column that the user means by a name, or by a number from 1."""
        if name.isdecimal() and len(name) < 10 and 1 <= int(name) <= self.width:
            return int(name) - 1
        header = self.header or []
        found = [place for place, cell in enumerate(header) if cell == name] or [
            place for place, cell in enumerate(header) if cell.casefold() == name.casefold()
        ]
        if len(found) != 1:
            known = f"one of {', '.join(map(shown, header[:12]))}, or " if header else ""
            raise InputError(
                f"--columns {role}={name} matches {len(found) or 'no'} columns: "
                f"give {known}a number from 1 to {self.width}"
            )
        return found[0]
