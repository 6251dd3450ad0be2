"""The convex hull: Algorithm 3, in integers so that rounding cannot derail the scan."""

import math
from collections.abc import Sequence

Point = tuple[float, float]
_GridPoint = tuple[int, int]

_BITS = 53
# How far from an edge, in the last places of the largest coordinate, still counts as on it.
_ROUNDING = 16


def graham_scan(points: Sequence[Point]) -> list[int]:
    """The indices of the hull's corners, counter-clockwise from the lowest."""
    return _corners(_on_grid(points))


def on_boundary(points: Sequence[Point]) -> list[int]:
    """The indices of all points on the hull's boundary, collinear and coincident ones included."""
    grid = _on_grid(points)
    corners = _corners(grid)
    if len(corners) < 3:
        return list(range(len(grid)))
    boundary = set(corners)
    inside = [(index, x, y) for index, (x, y) in enumerate(grid) if index not in boundary]
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        (x0, y0), (x1, y1) = grid[start], grid[end]
        dx, dy = x1 - x0, y1 - y0
        limit = dx * y0 - dy * x0 + int(_ROUNDING * math.hypot(dx, dy))
        boundary.update([index for index, x, y in inside if dx * y - dy * x <= limit])
    return sorted(boundary)


def _on_grid(points: Sequence[Point]) -> list[_GridPoint]:
    largest = max((abs(value) for point in points for value in point), default=0.0)
    shift = _BITS - math.frexp(largest)[1]
    return [(round(math.ldexp(x, shift)), round(math.ldexp(y, shift))) for x, y in points]


def _corners(grid: Sequence[_GridPoint]) -> list[int]:
    if not grid:
        return []
    lowest = min(range(len(grid)), key=lambda index: grid[index][::-1])
    x0, y0 = grid[lowest]

    def polar_order(index: int) -> tuple[bool, int, int]:
        dx, dy = grid[index][0] - x0, grid[index][1] - y0
        # Minus the cotangent, with enough bits to tell any two directions apart.
        return dy > 0, (-dx << 2 * _BITS + 4) // dy if dy else 0, abs(dx) + dy

    others = [index for index, point in enumerate(grid) if point != (x0, y0)]
    stack = [lowest]
    for index in sorted(others, key=polar_order):
        while len(stack) > 1 and not _turns_left(grid[stack[-2]], grid[stack[-1]], grid[index]):
            stack.pop()
        stack.append(index)
    return stack


def _turns_left(a: _GridPoint, b: _GridPoint, c: _GridPoint) -> bool:
    return (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0])
