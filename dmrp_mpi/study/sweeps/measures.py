"""What a sweep measures of each run.

One row of `MEASURES` makes a field of the result into the summary's columns, a difference for
`--versus`, a column of `to_pandas`, and an axis for `--plot-y`.
"""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from dmrp_mpi.results import RunResult

# A run's measures by name, without those that it lacks. Routes stay on disk, as they can be long.
Measured = dict[str, float]

# The unit of a measure that is in the network's own unit of length.
LENGTH = "length"


class Measure(NamedTuple):
    # What an axis says, before the unit.
    label: str
    unit: str | None = None
    # The result's field, or `field.key`, or a function. By default, the field of the same name.
    source: str | Callable[[RunResult], float | None] | None = None
    # Its head in the closing table. One with a head is also drawn unless others are asked for.
    head: str | None = None


def _delivery(result: RunResult) -> float:
    living = result.nodes - 1 - len(result.dead or ())
    return 1 - len(result.unserved) / living if living > 0 else 1.0


MEASURES = {
    "moves": Measure("moves", head="moves"),
    "messages": Measure("messages", None, "messages.total", head="messages"),
    "distance": Measure("tour length", LENGTH),
    "payload_bytes": Measure("payload", "bytes"),
    "stale_replies": Measure("stale replies"),
    "decision_seconds": Measure("mean decision time", "s", "seconds.decision_mean"),
    "rounds": Measure("rounds", head="rounds"),
    "delivery": Measure("share of sensors served", None, _delivery, head="delivery"),
    "lost": Measure("messages lost", None, "lost.total"),
    "energy_total": Measure("energy of all nodes", "J", "energy.total"),
    "energy_max": Measure("worst sensor's energy", "J", "energy.max", head="worst joules"),
    "energy_tours": Measure("tours on one battery", None, "energy.tours"),
    "tour_seconds": Measure("tour", "s", "tour.seconds"),
    "wait_mean": Measure("mean wait", "s", "tour.wait_mean", head="mean wait"),
    "wait_max": Measure("longest wait", "s", "tour.wait_max"),
    "airtime": Measure("airtime", "s", "tour.airtime"),
    "mules_used": Measure("mules used", None, "mules", head="mules used"),
    "pieces": Measure("pieces of the network"),
}
# Every summary has columns for these, even where they are null.
ALWAYS = ("moves", "messages", "distance", "payload_bytes", "stale_replies", "decision_seconds")
# These compare a run's moves with the solver's, and so are not read from its result.
RATIOS = {
    "ratio_to_route": Measure("moves / solver's route", head="/ best route"),
    "ratio_to_bound": Measure("moves / lower bound", head="/ bound"),
}


def measure(result: RunResult) -> Measured:
    measured: Measured = {"unserved": len(result.unserved)}
    for name, (_, _, source, _) in MEASURES.items():
        value: Any
        if callable(source):
            value = source(result)
        else:
            field, _, key = (source or name).partition(".")
            value = getattr(result, field, None)
            value = value.get(key) if key and value is not None else value
        if value is not None:
            measured[name] = value
    return measured


def main_measures(taken: Collection[str], *, has_planner: bool) -> dict[str, str]:
    """Those of `taken` that the table and the figure show, in order, with their heads.

    A planner's move is a flight of any length, so beside one only distances can be compared.
    """
    first = "distance" if has_planner else "moves"
    heads = {first: first, f"{first}_diff": "difference"}
    heads |= {name: each.head for name, each in (RATIOS | MEASURES).items() if each.head}
    return {name: head for name, head in heads.items() if name in taken}
