"""A table's other columns, as the data that sensor rules see."""

import re
from collections.abc import Sequence
from itertools import compress
from typing import Any

from dmrp_mpi.network.readers.numbers import as_number, is_gap
from dmrp_mpi.network.readers.sites import tidy_id
from dmrp_mpi.network.readers.tables.table import Cells, Table

_CODE = re.compile(r"0[0-9]+")  # 007 is no quantity


def other_columns(
    table: Table,
    places: Sequence[int],
    cells: Cells,
    kept: Sequence[bool] | None,
    count: int,
    mark: str | None,
) -> list[dict[str, Any]]:
    """A dict for each of the `count` rows that were kept. An empty cell has no key."""
    if (typed := table.typed_rows(places)) is not None:
        return list(compress(typed, kept)) if kept else typed
    data: list[dict[str, Any]] = [{} for _ in range(count)]
    seen: set[str] = set()
    for place in places:
        name = tidy_id(table.name(place))
        name = f"column {place + 1}" if not name or name in seen else name
        seen.add(name)
        values = _values(set(cells[place]), mark, table.semicolons)
        for row, cell in zip(data, cells[place], strict=True):
            if cell in values:
                row[name] = values[cell]
    return data


def _values(cells: set[str], mark: str | None, semicolons: bool) -> dict[str, Any]:
    """Numbers as numbers. Among them, NA and its like are empty cells."""
    filled = [cell for cell in cells if not is_gap(cell)]
    marks = [mark] if mark else ["comma", "point"] if semicolons and "," in "".join(filled) else []
    readings = (
        {cell: as_number(cell, trial) for cell in filled if not _CODE.fullmatch(cell.strip())}
        for trial in dict.fromkeys([*marks, "point", "comma"])
    )
    found = [{cell: n for cell, n in each.items() if n is not None} for each in readings]
    numbers = max(found, key=len)
    texts = {cell: tidy_id(cell) for cell in (filled if numbers else cells) if cell.strip()}
    return texts | numbers
