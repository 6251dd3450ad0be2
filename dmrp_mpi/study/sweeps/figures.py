"""What the summary needs of a run. Routes stay on disk, as they can be long."""

from typing import NamedTuple

from dmrp_mpi.results import RunResult


class Figures(NamedTuple):
    """None stands for what was not measured."""

    moves: int
    messages: int
    distance: float | None
    payload_bytes: int
    stale_replies: int | None
    decision_seconds: float
    rounds: int | None
    delivery: float | None
    lost: int | None
    energy_total: float | None
    energy_max: float | None
    energy_tours: float | None
    tour_seconds: float | None
    wait_mean: float | None
    wait_max: float | None
    airtime: float | None
    unserved: int

    @classmethod
    def of(cls, result: RunResult) -> "Figures":
        energy, tour = result.energy or {}, result.tour or {}
        living = result.nodes - 1 - len(result.dead or ())
        served_share = 1 - len(result.unserved) / living if living > 0 else 1.0
        return cls(
            moves=result.moves,
            messages=result.messages["total"],
            distance=result.distance,
            payload_bytes=result.payload_bytes,
            stale_replies=result.stale_replies,
            decision_seconds=result.seconds["decision_mean"],
            rounds=result.rounds,
            delivery=None if result.lost is None else served_share,
            lost=None if result.lost is None else result.lost["total"],
            energy_total=energy.get("total"),
            energy_max=energy.get("max"),
            energy_tours=energy.get("tours"),
            tour_seconds=tour.get("seconds"),
            wait_mean=tour.get("wait_mean"),
            wait_max=tour.get("wait_max"),
            airtime=tour.get("airtime"),
            unserved=len(result.unserved),
        )


MEASURES = Figures._fields[:-1]
# Every summary has columns for these.
ALWAYS = MEASURES[: MEASURES.index("rounds")]
# A run's moves over those of the solver's route, and over its lower bound.
RATIOS = ("ratio_to_route", "ratio_to_bound")
