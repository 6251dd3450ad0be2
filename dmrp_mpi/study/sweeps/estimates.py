"""Means, deviations and intervals over a sweep's seeds."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from scipy.special import stdtrit

from dmrp_mpi.study.sweeps.sweep import Case, Figures

_MEASURES = ("moves", "messages", "distance", "payload_bytes", "stale_replies", "decision_seconds")


class Estimate(NamedTuple):
    """The sample deviation, and half of Student's 95% interval. One run gives neither."""

    mean: float
    sd: float | None
    ci95: float | None


def estimate(values: Sequence[float]) -> Estimate:
    mean = statistics.fmean(values)
    if len(values) < 2:
        return Estimate(mean, None, None)
    sd = statistics.stdev(values)
    return Estimate(mean, sd, float(stdtrit(len(values) - 1, 0.975)) * sd / math.sqrt(len(values)))


def summarise(results: Mapping[Case, Sequence[Figures]]) -> list[dict[str, Any]]:
    """One flat row for each case, with columns such as `moves_mean`, `moves_sd`, `moves_ci95`."""
    rows = []
    for case, runs in results.items():
        row = case._asdict()
        row["runs"] = len(runs)
        row["runs_with_unserved"] = sum(run.unserved > 0 for run in runs)
        for measure in _MEASURES:
            found = estimate([getattr(run, measure) for run in runs])
            row |= {f"{measure}_{name}": value for name, value in found._asdict().items()}
        rows.append(row)
    return rows
