"""The convex hull: Algorithm 3, on a grid of whole numbers so that rounding cannot derail the scan.

Floats hold those numbers exactly, but not their products. So each test is made in floats, and made
again in integers when it is too close to call.
"""

from collections.abc import Sequence
from functools import partial
from math import frexp, hypot, inf, ldexp
from operator import attrgetter

Point = tuple[float, float]

_BITS = 53
# How far from an edge, in the last places of the largest coordinate, still counts as on it.
_ROUNDING = 16
# Floats misjudge that distance by less than this, and a cross product by less than this share.
_DISTANCE_ERROR = 9
_PRODUCT_ERROR = 2.0**-51


class _GridPoint:
    __slots__ = ("index", "slant", "x", "y")

    def __init__(self, index: int, x: float, y: float) -> None:
        self.index = index
        self.x = x
        self.y = y
        self.slant = 0.0


def graham_scan(points: Sequence[Point]) -> list[int]:
    """The indices of the hull's corners, counter-clockwise from the lowest."""
    return [corner.index for corner in _corners(_on_grid(points))]


def on_boundary(points: Sequence[Point]) -> list[int]:
    """The indices of all points on the hull's boundary, collinear and coincident ones included."""
    grid = _on_grid(points)
    corners = _corners(grid)
    if len(corners) < 3:
        return list(range(len(grid)))
    boundary = {corner.index for corner in corners}
    inside = [point for point in grid if point.index not in boundary]
    for place in range(len(corners)):
        _add_those_on_edge(corners[place - 1], corners[place], inside, boundary)
    return sorted(boundary)


def _on_grid(points: Sequence[Point]) -> list[_GridPoint]:
    largest = 0.0
    for x, y in points:
        if abs(x) > largest or abs(y) > largest:
            largest = max(abs(x), abs(y))
    shift = _BITS - frexp(largest)[1]
    # In two steps, as the whole factor can be too large for a float.
    first, second = ldexp(1.0, shift // 2), ldexp(1.0, shift - shift // 2)
    grid: list[_GridPoint] = []
    for x, y in points:
        grid.append(_GridPoint(len(grid), _whole(x * first * second), _whole(y * first * second)))
    return grid


def _whole(value: float) -> float:
    """Rounded as by `round`, but still a float: from 2**52 on, floats have no fraction."""
    shift = 2.0**52 if value > 0 else -(2.0**52)
    return value if abs(value) >= 2.0**52 else value + shift - shift


def _corners(grid: list[_GridPoint]) -> list[_GridPoint]:
    if not grid:
        return []
    lowest = grid[0]
    for point in grid:
        if point.y < lowest.y or (point.y == lowest.y and point.x < lowest.x):
            lowest = point
    stack = [lowest]
    for point in _in_polar_order(lowest, grid):
        while len(stack) > 1 and _turn(stack[-2], stack[-1], point) <= 0:
            stack.pop()
        stack.append(point)
    return stack


def _in_polar_order(lowest: _GridPoint, grid: list[_GridPoint]) -> list[_GridPoint]:
    """The points that lie elsewhere, by their angle from the lowest and then by their distance."""
    others = []
    for point in grid:
        if point.y != lowest.y or point.x != lowest.x:
            rise = point.y - lowest.y
            point.slant = (lowest.x - point.x) / rise if rise else -inf
            others.append(point)
    ordered = sorted(others, key=attrgetter("slant"))
    for place in range(1, len(ordered)):
        if _turn(lowest, ordered[place - 1], ordered[place]) <= 0:  # A tie, or floats were wrong.
            return sorted(others, key=partial(_exact_polar_order, lowest))
    return ordered


def _exact_polar_order(lowest: _GridPoint, point: _GridPoint) -> tuple[bool, int, int]:
    dx, dy = int(point.x) - int(lowest.x), int(point.y) - int(lowest.y)
    # Minus the cotangent, with enough bits to tell any two directions apart.
    return dy > 0, (-dx << 2 * _BITS + 4) // dy if dy else 0, abs(dx) + dy


def _turn(a: _GridPoint, b: _GridPoint, c: _GridPoint) -> float:
    """Above 0 if the way from `a` through `b` to `c` turns left, and 0 if it runs straight."""
    left, right = (b.x - a.x) * (c.y - a.y), (b.y - a.y) * (c.x - a.x)
    if abs(left - right) >= _PRODUCT_ERROR * (abs(left) + abs(right)):
        return left - right
    return _exact_cross(a, b, c)


def _add_those_on_edge(
    start: _GridPoint, end: _GridPoint, points: list[_GridPoint], found: set[int]
) -> None:
    x, y = start.x, start.y
    dx, dy = end.x - x, end.y - y
    length = hypot(dx, dy)
    surely_on = (_ROUNDING - _DISTANCE_ERROR) * length
    surely_off = (_ROUNDING + _DISTANCE_ERROR) * length
    for point in points:
        cross = dx * (point.y - y) - dy * (point.x - x)
        if cross <= surely_off and (
            cross <= surely_on or _exact_cross(start, end, point) <= int(_ROUNDING * length)
        ):
            found.add(point.index)


def _exact_cross(a: _GridPoint, b: _GridPoint, c: _GridPoint) -> int:
    x, y = int(a.x), int(a.y)
    return (int(b.x) - x) * (int(c.y) - y) - (int(b.y) - y) * (int(c.x) - x)
