"""Statistics of a column's values, to tell coordinates from ids, times and readings."""

import math
from collections.abc import Sequence
from itertools import pairwise

from dmrp_mpi.network.readers.numbers import is_number, rough_value

_ROWS_JUDGED = 200
_LEAST_ROWS = 4
_FIRST_TIMESTAMP = 1e8  # Seconds since 1970 are above it, and lengths on the Earth below.
_MOST_UNLIKE = 4.0


class ColumnStats:
    def __init__(self, cells: Sequence[str]) -> None:
        cells = [cell for cell in cells[:_ROWS_JUDGED] if cell]
        self.is_numeric = bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)
        self.values = [value for value in map(rough_value, cells) if value is not None]
        self.spread = max(self.values, default=0) - min(self.values, default=0)
        self.size = max(map(abs, self.values), default=0)
        self.decimals = max(map(_decimals, self.values), default=0)
        steps = [after - before for before, after in pairwise(self.values)]
        self.rises = all(step >= 0 for step in steps)
        self.counts_rows = len(steps) >= _LEAST_ROWS - 1 and set(steps) == {1}


def _decimals(value: float) -> int:
    return next((digits for digits in range(6) if round(value, digits) == value), 6)


def unlikeness(x: ColumnStats, y: ColumnStats) -> float:
    """0 for two columns as alike as x and y usually are; from 2 up, they hardly belong together."""
    if not (x.is_numeric and y.is_numeric):
        return math.inf
    narrow, wide = sorted((x.spread, y.spread))
    ratio = wide / narrow if 0 < narrow < math.inf else math.inf if wide else 1
    return (
        min(1.5 * math.log10(ratio), _MOST_UNLIKE)
        + 0.5 * min(abs(x.decimals - y.decimals), 2)
        + 1.5 * (x.counts_rows + y.counts_rows)
    )


def is_no_coordinate(first: ColumnStats, x: ColumnStats, y: ColumnStats) -> bool:
    """Whether, of three columns, the first is plainly a time or a reading, and not x."""
    if len(first.values) < _LEAST_ROWS or not (x.spread and y.spread):
        return False
    if first.size > _FIRST_TIMESTAMP > max(x.size, y.size):
        return True
    if not first.spread:
        return unlikeness(x, y) < 2
    narrow = min(x.spread, y.spread)
    is_coarser = first.decimals < min(x.decimals, y.decimals)
    return unlikeness(x, y) < 1 and (
        20 * first.spread < narrow or (first.rises and is_coarser and first.spread < narrow)
    )


def may_be_no_coordinate(first: ColumnStats, x: ColumnStats, y: ColumnStats) -> bool:
    """Whether the last two of three columns make as good a position as the first two."""
    is_alike = x.spread > 0 and unlikeness(x, y) < max(0.5, unlikeness(first, x) - 0.9)
    return len(first.values) >= _LEAST_ROWS and is_alike


def is_time_before_ids(
    first: ColumnStats, second: ColumnStats, x: ColumnStats, y: ColumnStats
) -> bool:
    is_time = not first.counts_rows and first.rises and is_no_coordinate(first, x, y)
    return second.counts_rows and is_time


def has_fractions(cells: Sequence[str]) -> bool:
    values = map(rough_value, filter(is_number, cells))
    return any(value is None or not value.is_integer() for value in values)


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are consecutive numbers, in any order, with at most a rare slip."""
    values = {value for value in map(rough_value, cells) if value is not None}
    steps = sum(value + 1 in values for value in values)
    if len(cells) == 1:
        return values <= {0, 1}
    return steps >= 0.8 * (len(values) - 1) and len(values) >= 0.6 * len(cells)
