"""Files of measured links: rows of a source, a target and a probability."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.geometry import Points
from dmrp_mpi.network.readers.counts import Outline, whole
from dmrp_mpi.network.readers.detection import document_format
from dmrp_mpi.network.readers.numbers import parse_columns
from dmrp_mpi.network.readers.sites import Choices, LineError, shown
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.ends import (
    ENDS,
    describe_ends,
    end_columns,
    end_ids,
    ends_header,
    plain_rows,
    table_of_ends,
)
from dmrp_mpi.network.readers.tables.table import Table

_PER_CENT = {"pct", "percent", "percentage", "cent"}
_OTHER_MEASURES = {"loss", "lost", "per", "plr", "error", "etx", "rssi", "lqi", "snr", "dbm"}
_OTHER_MEASURES |= {"distance", "dist", "length", "cost", "delay", "count", "channel", "time"}


class LinkRows(NamedTuple):
    sources: list[str]
    targets: list[str]
    chances: list[str]
    lines: Sequence[int]
    per_cent: bool  # by the column's name
    notes: list[str]


def link_rows(source: Source, choices: Choices) -> LinkRows:
    table = _table(source, choices)
    ends = end_columns(table, choices)
    chance = _probability_column(table, ends)
    cells, lines = table.cells([*ends, chance], [*ends, chance], ragged=True)
    sources, targets = (
        end_ids(role, cells[at], lines) for role, at in zip(ENDS, ends, strict=True)
    )
    name = table.name(chance)
    per_cent = "%" in name or not _PER_CENT.isdisjoint(names.words(name))
    read = f"links {describe_ends(table, *ends)}, and probabilities from {table.label(chance)}"
    notes = [read, *table.notes, *table.warnings]
    return LinkRows(sources, targets, cells[chance], lines, per_cent, notes)


def _table(source: Source, choices: Choices) -> Table:
    kind = document_format(source)
    if kind == "xlsx":
        from dmrp_mpi.network.readers.sheets import sheet_of

        source = sheet_of(source, None, lambda top: ends_header(top, choices))[1]
    elif kind:
        from dmrp_mpi.network.readers.documents import parse_json, table_in

        document = parse_json(source.text) if kind == "json" else None
        if isinstance(document, dict):
            document = document.get("links") or document.get("edges") or document
        if (table := table_in(document)) is None:
            raise InputError("expected a table of source, target and probability")
        return table
    lines = plain_rows(source, weighted=True)
    outline = Outline(lines)
    for line, cells in outline.rows[:1]:
        if len(cells) < 3 and all(map(whole, cells)) and int(cells[-1]) == outline.total - 1:
            lines = [""] * line + lines[line:]  # It counts the rows.
    return table_of_ends(lines, choices)


def _probability_column(table: Table, ends: tuple[int, int]) -> int:
    others = [place for place in range(table.width) if place not in ends and table.column(place)]
    if table.header:
        others = [place for place in others if not names.is_unnamed(table.name(place))]
    named = [place for place in others if names.link_role(table.name(place)) == "probability"]
    found = named or others
    if len(found) != 1:
        listed = (
            f"{' and '.join(map(table.label, found[:5]))} could each be"
            if found
            else "no column is"
        )
        raise LineError(
            table.header_line,
            f"{listed} the probability: the file needs columns named source, target and pdr",
        )
    if not named and _OTHER_MEASURES.intersection(names.words(table.name(found[0]))):
        raise LineError(
            table.header_line,
            f"{table.label(found[0])} is not the probability that a message arrives: "
            "give that, in a column named pdr",
        )
    return found[0]


def probabilities(rows: LinkRows, used: list[int], choices: Choices) -> tuple[Points, list[str]]:
    """Numbers are per cent if they say so, or if most are above 1. A stray 1.5 is a fault."""
    cells, lines = [rows.chances[row].strip() for row in used], [rows.lines[row] for row in used]
    bare = [cell.removesuffix("%") for cell in cells]
    parsed, notes = parse_columns(
        {"the probability": bare},
        lines,
        # 0,950 has no thousands, and neither has a probability of 1,000.
        decimal=choices.decimal or ("comma" if any("," in cell for cell in bare) else "point"),
    )
    values = parsed[:, 0]
    marked = np.array([cell.endswith("%") for cell in cells])
    plain = values[~marked & (values > 0)]
    if rows.per_cent or (2 * (plain > 1).sum() > len(plain) and plain.max() > 2):
        marked[:] = True
    if marked.any():
        values = np.where(marked, (values / 100).round(14), values)
        notes.append("probabilities are in per cent")
    if (wrong := (values < 0) | (values > 1)).any():
        row = int(wrong.argmax())
        span = "0 to 100 per cent" if marked[row] else "0 to 1"
        raise LineError(lines[row], f"the probability is {shown(cells[row])}, not from {span}")
    return values, notes
