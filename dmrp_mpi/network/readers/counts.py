"""Telling edges from positions in a file of bare numbers.

A first row such as "14 23" may count the nodes and the edges, or be a node at (14, 23). It is
taken for counts only if the rows below it agree.
"""

import re
from array import array
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from dmrp_mpi.network.readers.numbers import is_gap, is_number
from dmrp_mpi.network.readers.tables.rows import LINES_SAMPLED, is_blank, is_comment

_ROWS_JUDGED = 20_000
_FIRST_ROWS = 20
_LONGEST_ROW = 1000
_WHOLE = re.compile(r"[0-9]{1,18}")
_CELL = re.compile(r"[^\s,;]+")
_REMARK = re.compile(r"\s(#|//|%)\s.*")
_NUMBER_FIRST = re.compile(r"\s*+[-+]?\d")
_DIGIT = re.compile(r"\d")
_END_MARK = re.compile(r"\s*(-1|-1[\s,]+-1([\s,]+-1)?|EOF|END)\s*", re.IGNORECASE)


class Counts(NamedTuple):
    nodes: int | None
    edges: int | None
    line: int  # The counts end on this line.


def whole(cell: str) -> int | None:
    return int(cell) if _WHOLE.fullmatch(cell) else None


def _cells(line: str) -> list[str]:
    return _CELL.findall(_REMARK.sub("", line.lstrip()[:_LONGEST_ROW]))


class LooseRows:
    """A file's rows, split at spaces, commas and semicolons alike, before its format is known.

    Comments and an end mark are left out. So are lines of words, if most rows hold numbers.
    """

    def __init__(self, lines: list[str]) -> None:
        self._lines, self._has_headings = lines, False
        last = next((at for at in range(len(lines), 0, -1) if not is_blank(lines[at - 1])), 0)
        self._end = last - 1 if last and _END_MARK.fullmatch(lines[last - 1]) else last
        self.rows = self._rows(_FIRST_ROWS)
        numeric = sum(any(map(is_number, cells)) for _, cells in self.rows[1:])
        if 2 * numeric >= len(self.rows):
            self._has_headings = True
            self.rows = self._rows(_FIRST_ROWS)

    def _numbers(self, end: int) -> Iterator[int]:
        return (
            number
            for number, line in enumerate(islice(self._lines, end), 1)
            if line[:1].isdigit() or self._is_row(line)
        )

    def _is_row(self, line: str) -> bool:
        """Whether the line holds data, and is no comment or heading."""
        if _NUMBER_FIRST.match(line):
            return True
        if is_blank(line) or is_comment(line) or line[0] in "#%" or not (cells := _cells(line)):
            return False
        is_wordy = not any(is_number(cell) or is_gap(cell) for cell in cells)
        return not (self._has_headings and is_wordy and not _DIGIT.search(line))

    def _rows(self, most: int) -> list[tuple[int, list[str]]]:
        numbers = islice(self._numbers(min(self._end, LINES_SAMPLED)), most)
        return [(number, _cells(self._lines[number - 1])) for number in numbers]

    @cached_property
    def numbers(self) -> Sequence[int]:
        """The line of each row."""
        return array("l", self._numbers(self._end))

    @property
    def total(self) -> int:
        return len(self.numbers)

    def row(self, place: int) -> list[str]:
        return _cells(self._lines[self.numbers[place] - 1])

    def pairs(self, skipped: int) -> list[tuple[int, int]]:
        """The two whole numbers that start each row after the first `skipped`, or else [].

        A short last row is ignored, so that a cut-off file is still recognised, and then refused.
        """
        for most in (_FIRST_ROWS, _ROWS_JUDGED):
            rows = [cells for _, cells in self._rows(most)[skipped:]]
            if rows and len(rows[-1]) < len(rows[0]):
                rows.pop()
            if len(set(map(len, rows))) != 1 or not 2 <= len(rows[0]) <= 5:
                return []
            if not all(_WHOLE.fullmatch(cell) for cells in rows for cell in cells[:2]):
                return []
        return [(int(cells[0]), int(cells[1])) for cells in rows]

    def edge_counts(self, *, surely_edges: bool = False) -> Counts | None:
        """The counts of nodes and edges at the top, if the rows below are the edges.

        With `surely_edges` the format is known, and only the first row is in question.
        """
        if len(self.rows) < 2:
            return None
        stated = [whole(cell) for cell in self.rows[0][1]]
        skipped = 1
        if len(stated) == len(self.rows[1][1]) == 1 and len(self.rows) > 2:
            stated, skipped = [*stated, whole(self.rows[1][1][0])], 2
        nodes, *rest = stated
        if nodes is None or None in rest or len(rest) > 2:
            return None
        line, total = self.rows[skipped - 1][0], self.total - skipped
        # Matrix Market gives the rows, the columns and the entries.
        edges = rest[-1 if rest[0] == nodes and rest[-1] != 0 else 0] if rest else None
        is_narrow = len(self.rows[0][1]) != len(self.rows[skipped][1])
        matches = edges is not None and total in (edges, 2 * edges)
        pairs = self.pairs(skipped)
        if edges and edges < nodes == total and edges == len({end for p in pairs for end in p}):
            # The edges were counted first.
            nodes, edges, matches = edges, nodes, True
        if surely_edges and is_narrow and edges is None:
            is_edges = nodes == total != len({end for pair in pairs for end in pair})
            return Counts(None, nodes, line) if is_edges else Counts(nodes, None, line)
        if pairs:
            fits = _fit(nodes, edges, total, pairs, is_narrow)
        else:  # The nodes have names.
            below = (cells[:2] for _, cells in self.rows[skipped:])
            fits = matches and all(re.search(r"[^\d.eE+-]", cell) for row in below for cell in row)
        if surely_edges and not fits:
            labels = {end for pair in pairs for end in pair}
            fits = is_narrow or (matches and len(labels) <= nodes)
        return Counts(nodes, edges, line) if fits else None


def _fit(
    nodes: int, edges: int | None, total: int, pairs: list[tuple[int, int]], is_narrow: bool
) -> bool:
    """Whether the counts describe the `total` rows below them, which start with `pairs`.

    `is_narrow` says that the line of counts differs in width from the rows, and so is no row.
    """
    labels = {end for pair in pairs for end in pair}
    within, loops = max(labels) <= nodes, any(u == v for u, v in pairs)
    is_all = len(labels) == nodes or (total > _ROWS_JUDGED and len(labels) < nodes and not loops)
    if edges is None:
        return is_all and not loops and total != nodes
    if is_narrow:
        numbers_nodes = total == nodes != edges and len(dict(pairs)) == len(pairs)
        return (within or is_all) and not numbers_nodes
    # The first line is as wide as the rows, and could be a node: say, a base at 100 100.
    ordered = _ordered(pairs) and len(pairs) > 5 and len(labels) < 1.5 * len(pairs)
    most = within and not loops and len(labels) >= 0.95 * nodes
    if total in (edges, 2 * edges):
        return is_all or most or ordered
    could_connect = within and edges >= nodes - 1
    return could_connect and (ordered or (most and edges != nodes and len(pairs) > 7))


def _ordered(pairs: list[tuple[int, int]]) -> bool:
    """Whether every pair has its lower number on the same side, as lists of edges often do."""
    return len({(u > v) - (u < v) for u, v in pairs} | {0}) == 2 and all(u != v for u, v in pairs)


def look_like_edges(pairs: list[tuple[int, int]]) -> bool:
    """Whether pairs of whole numbers are more likely edges than positions. This only gives a hint.

    The nodes of edges are numbered with few gaps, come again in both columns, and seldom loop.
    """
    links = [(u, v) for u, v in pairs if u != v]
    starts, ends = [u for u, _ in links], {v for _, v in links}
    if len(links) < 3:
        return False
    if len(links) < len(pairs):
        return len(links) > _FIRST_ROWS and _ordered(links)
    labels = ends.union(starts)
    dense = len(labels) >= 0.9 * (max(labels) - min(labels) + 1)
    repeats = len(set(starts)) < len(starts)
    if ends.isdisjoint(starts):  # as in a star
        return dense and repeats and len(pairs) >= len(labels) - 1
    if _ordered(pairs):
        return dense or repeats
    return (dense and (repeats or len(ends) < len(pairs) < len(labels))) or (
        repeats and starts == sorted(starts) and len(ends & set(starts)) > len(labels) / 2
    )
