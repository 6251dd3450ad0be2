"""What a sweep measures of each run.

One row of `MEASURES` makes a field of the result into the summary's columns, a difference for
`--versus`, a column of `to_pandas`, and an axis for `--plot-y`.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

from dmrp_mpi.results import RunResult
from dmrp_mpi.study.sweeps.cases import Case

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
    # With a head, it is in the table and the figure of every sweep that is not of campaigns.
    head: str | None = None


def _delivery(result: RunResult) -> float:
    living = result.nodes - 1 - len(result.dead or ())
    return 1 - len(result.unserved) / living if living > 0 else 1.0


def _delivered_share(result: RunResult) -> float | None:
    campaign = result.campaign
    return campaign["delivered"] / campaign["made"] if campaign and campaign["made"] else None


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
    "channel_seconds": Measure("time until the last frame", "s", "channel.seconds", "last frame"),
    "frames": Measure("frames sent", None, "channel.frames"),
    "collided": Measure("frames collided", None, "channel.collided", head="collided"),
    "dropped": Measure("frames dropped", None, "channel.dropped"),
    # The measures above are of a campaign's first tour, and those below of the whole campaign.
    "first_death": Measure("time to the first death", "tours", "campaign.first_death"),
    "half_dead": Measure("time until half are dead", "tours", "campaign.half_dead"),
    "all_dead": Measure("time until all are dead", "tours", "campaign.all_dead"),
    "delivered_share": Measure("share of readings delivered", None, _delivered_share),
    "latency_mean": Measure("mean latency", "s", "campaign.latency_mean"),
    "latency_max": Measure("longest latency", "s", "campaign.latency_max"),
    "age_mean": Measure("mean age of information", "s", "campaign.age_mean"),
    "age_max": Measure("peak age of information", "s", "campaign.age_max"),
    "tours": Measure("tours made", None, "campaign.tours"),
    "seconds": Measure("length of the campaign", "s", "campaign.seconds"),
    "made": Measure("readings made", None, "campaign.made"),
    "delivered": Measure("readings delivered", None, "campaign.delivered"),
    "overflowed": Measure("readings that overflowed", None, "campaign.overflowed"),
    "held": Measure("readings held at the end", None, "campaign.held"),
    "alive": Measure("sensors alive at the end", None, "campaign.alive"),
    "campaign_lost": Measure("readings lost with their sensors", None, "campaign.lost"),
    "campaign_distance": Measure("length of all tours", LENGTH, "campaign.distance"),
    "campaign_messages": Measure("messages of all tours", None, "campaign.messages"),
    "campaign_energy": Measure("energy of all tours", "J", "campaign.energy"),
}
# Every summary has columns for these, even where they are null.
ALWAYS = ("moves", "messages", "distance", "payload_bytes", "stale_replies", "decision_seconds")
# A campaign with batteries may end before any of these deaths. Such a run is called censored.
LIFETIMES = ("first_death", "half_dead", "all_dead")
# These compare a run's moves with the solver's, and so are not read from its result.
RATIOS = {
    "ratio_to_route": Measure("moves / solver's route", head="/ best route"),
    "ratio_to_bound": Measure("moves / lower bound", head="/ bound"),
}


def _by_field() -> dict[str, list[tuple[str, str]]]:
    """Each field's measures with their keys, so that a run skips at once a field that it lacks."""
    found = defaultdict(list)
    for name, each in MEASURES.items():
        if not callable(each.source):
            field, _, key = (each.source or name).partition(".")
            found[field].append((name, key))
    return found


_BY_FIELD = _by_field()
_COMPUTED = {name: each.source for name, each in MEASURES.items() if callable(each.source)}


def measure(result: RunResult) -> Measured:
    found = {name: compute(result) for name, compute in _COMPUTED.items()}
    for field, measures in _BY_FIELD.items():
        if (value := getattr(result, field)) is not None:
            for name, key in measures:
                found[name] = value.get(key) if key else value
    found["unserved"] = len(result.unserved)
    return {name: value for name, value in found.items() if value is not None}


def has_batteries(run: Container[str]) -> bool:
    return "campaign_energy" in run


def headline(cases: Sequence[Case]) -> dict[str, str]:
    """The measures that the table and the figure show if they were taken, with their heads.

    The first is the one whose difference they show. A planner's move is a flight of any length, so
    beside a planner only distances can be compared.
    """
    first = "distance" if any(case.mule.is_planner for case in cases) else "moves"
    heads = {first: first} | {k: v.head for k, v in (RATIOS | MEASURES).items() if v.head}
    if all(case.settings.is_campaign for case in cases):
        endings = dict.fromkeys(case.settings.until for case in cases if case.settings.until)
        heads = {name.replace("-", "_"): name.replace("-", " ") for name in endings}
        heads["delivered_share"] = "share delivered"
        if any(case.settings.speed or case.settings.period for case in cases):
            heads |= {"latency_mean": "mean latency", "age_mean": "mean age"}
        if not endings and any(case.settings.energy for case in cases):
            heads["alive"] = "alive"
        heads |= {name: ratio.head for name, ratio in RATIOS.items() if ratio.head}
    first = next(iter(heads))
    return {first: heads[first], f"{first}_diff": "difference"} | heads
