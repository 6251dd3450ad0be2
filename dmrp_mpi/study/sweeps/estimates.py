"""Means, deviations and intervals."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import stdtrit


class Estimate(NamedTuple):
    """The sample deviation, and half of Student's 95% interval. One value gives neither."""

    mean: float | None
    sd: float | None
    ci95: float | None


def estimate(values: Sequence[float]) -> Estimate:
    if not values:
        return Estimate(None, None, None)
    mean = statistics.fmean(values)
    if len(values) < 2:
        return Estimate(mean, None, None)
    sd = statistics.stdev(values)
    return Estimate(mean, sd, float(stdtrit(len(values) - 1, 0.975)) * sd / math.sqrt(len(values)))
