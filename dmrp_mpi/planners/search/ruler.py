# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Distances between points, worked out when asked for, so that no table is needed."""

import math
from array import array

import numpy as np

from dmrp_mpi.network.geometry import Points

# Below this chord, two terms of the series give the arc to ten digits.
_SHORT_CHORD = 0.01


class Ruler:
    """Each point is x, y and perhaps z. On a `globe` of radius 1, a height may follow those."""

    def __init__(self, points: Points, globe: bool = False) -> None:
        self.points = points
        self.globe = globe
        padded = np.zeros((len(points), 4))
        padded[:, : points.shape[1]] = points
        self._numbers = array("d", padded.tobytes())
        # A gain of less than this may be no more than rounding.
        self.rounding = 1e-12 * float(np.ptp(points, axis=0).max())

    def between(self, first: int, second: int) -> float:
        x = self._numbers[4 * first] - self._numbers[4 * second]
        y = self._numbers[4 * first + 1] - self._numbers[4 * second + 1]
        z = self._numbers[4 * first + 2] - self._numbers[4 * second + 2]
        line = math.sqrt(x * x + y * y + z * z)
        if not self.globe:
            return line
        if line < _SHORT_CHORD:
            arc = line + line * line * line / 24
        else:
            arc = 2 * math.asin(min(line / 2, 1.0))
        rise = self._numbers[4 * first + 3] - self._numbers[4 * second + 3]
        return math.sqrt(arc * arc + rise * rise) if rise else arc
