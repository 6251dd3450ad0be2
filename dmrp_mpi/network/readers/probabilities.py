"""The probabilities in a file of measured links."""

from typing import NamedTuple

from dmrp_mpi.network.geometry import Points
from dmrp_mpi.network.readers.numbers import parse_columns
from dmrp_mpi.network.readers.sites import Choices


class LinkRows(NamedTuple):
    sources: list[str]
    targets: list[str]
    chances: list[str]
    lines: list[int]
    notes: list[str]


def probabilities(rows: LinkRows, used: list[int], choices: Choices) -> tuple[Points, list[str]]:
    cells, lines = [rows.chances[row] for row in used], [rows.lines[row] for row in used]
    values, notes = parse_columns({"the probability": cells}, lines, decimal=choices.decimal)
    return values[:, 0] / (100 if values.max() > 1 else 1), notes
