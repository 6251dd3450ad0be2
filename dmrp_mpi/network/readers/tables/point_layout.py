"""Finding a table that has both coordinates in one column."""

from collections import Counter
from itertools import compress

from dmrp_mpi.network.readers.numbers import lacks_number
from dmrp_mpi.network.readers.tables.layout import Layout, count_numbers
from dmrp_mpi.network.readers.tables.points import BRACKETED, split_point
from dmrp_mpi.network.readers.tables.rows import SEPARATORS, Line, split, top_lines, uncommented

_ROWS_SAMPLED = 30


def with_points(lines: list[str], top: list[Line]) -> tuple[list[str], Layout] | None:
    """The layout, and the lines, in which points such as (1, 2) now have quotes."""
    rows = uncommented(top)[:_ROWS_SAMPLED]
    bare = sum('"' not in line and BRACKETED.search(line) is not None for _, line in rows)
    if 2 * bare >= len(rows) > 0:
        lines = [line if '"' in line else BRACKETED.sub(r'"\g<0>"', line) for line in lines]
        rows = uncommented(top_lines(lines))[:_ROWS_SAMPLED]
    found = [layout for separator in SEPARATORS if (layout := _layout(rows, separator))]
    return (lines, max(found, key=_merit)) if found else None


def _is_name(cell: str) -> bool:
    return lacks_number(cell) or (cell[0].isalpha() and "(" not in cell and not split_point(cell))


def _merit(layout: Layout) -> tuple[bool, int]:
    return len(layout.header or ()) > 1, layout.width


def _layout(rows: list[Line], separator: str) -> Layout | None:
    table = [(number, split(line, separator)) for number, line in rows]
    shapes = [
        (len(cells), next((at for at, cell in enumerate(cells) if split_point(cell)), None))
        for _, cells in table
    ]
    counts = Counter(shape for shape in shapes if shape[1] is not None)
    if 3 * counts.total() < len(rows) or not counts:
        return None
    (width, place), _ = counts.most_common(1)[0]
    assert place is not None
    first = shapes.index((width, place))
    start, cells = table[first]
    is_marked = BRACKETED.search(cells[place]) is not None
    for number, above in table[:first]:
        over_values = compress(above[place:], cells[place:])
        if len(above) == width and all(over_values) and _is_name(above[place]):
            # A bare pair alone in its rows is just two columns.
            is_pair = is_marked or width > 1 or '"' in rows[first][1]
            return Layout(separator, width, number, above, number) if is_pair else None
    if is_marked and count_numbers(cells) < 2:
        return Layout(separator, width, table[0][0] - 1 if shapes[0][0] == width else start - 1)
    return None
