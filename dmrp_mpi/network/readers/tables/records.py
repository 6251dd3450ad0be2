"""Tables that come as a dict for each row, as from JSON, XML or a graph."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.table import ROWS_SAMPLED, Cells, Table

_LONGEST_PREFIX = 100
_CELLS_SAMPLED = 100_000

Row = dict[str, Any]


class Records(Table):
    """A table made of a dict for each row. `roles` gives the keys whose role the format fixes.

    Unless `named`, the keys only number the columns. Unless `typed`, all values are text.
    """

    def __init__(
        self,
        rows: Sequence[Row],
        roles: Mapping[str, str] | None = None,
        *,
        named: bool = True,
        typed: bool = False,
        lines: Sequence[int] | None = None,
    ) -> None:
        limits.check_nodes(len(rows))
        roles = roles or {}
        self._keys = list(dict.fromkeys(chain(roles.values(), chain.from_iterable(rows))))
        limits.check_columns(len(self._keys))
        if not (rows and self._keys):
            raise InputError("it holds no nodes")
        self._rows, self._typed = rows, typed and named
        self._lines = lines or range(1, len(rows) + 1)
        sampled = rows[: min(ROWS_SAMPLED, _CELLS_SAMPLED // len(self._keys))]
        super().__init__(
            header=_shortened(self._keys) if named else None,
            width=len(self._keys),
            sample=[[as_cell(row.get(key)).strip() for key in self._keys] for row in sampled],
            roles={role: self._keys.index(key) for role, key in roles.items()},
        )

    def cells(
        self, cols: Collection[int], keys: Collection[int], *, ragged: bool = False
    ) -> tuple[Cells, Sequence[int]]:
        limits.check_cells(len(cols) * len(self._rows))
        return {col: self._column(self._keys[col]) for col in cols}, self._lines

    def _column(self, key: str) -> list[str]:
        cells = ["" if (value := row.get(key)) is None else str(value) for row in self._rows]
        return cells if all(map(str.isascii, cells)) else list(map(as_cell, cells))

    def typed_rows(self, cols: Collection[int]) -> list[Row] | None:
        if not self._typed:
            return None
        wanted = {self._keys[col] for col in cols}
        return [
            {key: value for key, value in row.items() if key in wanted and value is not None}
            for row in self._rows
        ]


def _shortened(keys: list[str]) -> list[str]:
    """Shorten geometry.x to x, unless the full names already show the coordinates."""
    if names.names_coordinates(names.roles_of(keys)):
        return keys
    last = [key.rpartition(".")[2] for key in keys]
    counts = Counter(last)
    return [
        short if counts[short] == 1 and (names.role_of(short) or short == "id") else key
        for key, short in zip(keys, last, strict=True)
    ]


def as_cell(value: object) -> str:
    text = "" if value is None else str(value)
    # JSON can spell half a character, which could be neither printed nor stored.
    return text if text.isascii() else text.encode(errors="replace").decode()


def flattened(record: Mapping[Any, Any], prefix: str = "") -> Row:
    """Nested dicts as columns with dotted names."""
    row: Row = {}
    for key, value in record.items():
        if isinstance(value, dict):
            row |= flattened(value, f"{prefix}{as_cell(key)}."[-_LONGEST_PREFIX:])
        else:
            row[f"{prefix}{as_cell(key)}"] = value
    return row
