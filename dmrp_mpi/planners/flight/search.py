"""The search for one short tour: many are roughly annealed, and borrow from each other."""

from collections.abc import Iterator, Sequence
from statistics import median

from dmrp_mpi.planners.flight.annealing import Annealing
from dmrp_mpi.planners.flight.crossing import Crossing
from dmrp_mpi.planners.flight.field import Field, Turn
from dmrp_mpi.planners.flight.repair import Repair
from dmrp_mpi.planners.flight.tour import Tour
from dmrp_mpi.planners.progress import Progress

_WORK_AT_ONCE = 10_000_000  # between chances to report progress, or to be interrupted
_MOST_DISCS_IN_ALL = 300_000
_FEWEST_TOURS = 6
_FIRST_SHARE = 0.4
_FIRST_TRIALS = 10
_FIRST_HEAT = 0.1
_FIRST_COOLING = 0.75
_FIRST_STAGES = 6
_MOST_TOURS = 100
_TRADES = 3
_IDLE_ROUNDS = 4
_LAST_SHARE = 0.1
_LAST_HEAT = 0.03
_LAST_COOLING = 0.85
_LAST_TRIALS = 200
_PRECISION = 0.0001
_LONE_HEAT = 0.1
_LONE_COOLING = 0.87


class Budget:
    """Work, as `Tour.work` counts it."""

    def __init__(self, work: float, name: str) -> None:
        self.whole, self.spent = work, 0
        self._progress = Progress(name)

    def spend(self, tour: Tour) -> None:
        self.spent += tour.work
        tour.work = 0
        self._progress.report(min(self.spent / self.whole, 1))

    def left_of(self, share: float) -> float:
        return share * self.whole - self.spent


def shortest_tour(field: Field, start: Sequence[Turn], budget: Budget, effort: float) -> Tour:
    tours = _first_tours(field, start, budget, effort)
    if len(tours) > 1:
        _evolve(tours, field, budget)
    best = min(tours, key=_cost)
    tighten(best)
    twin = field.tour([[(turn.index, turn.turn_x, turn.turn_y) for turn in best.tour.routes()[0]]])
    heats = (
        cooling(_LAST_HEAT, _LAST_COOLING, 20)
        if len(tours) > 1
        else cooling(_LONE_HEAT, _LONE_COOLING, 30)
    )
    for _ in anneal(twin, heats, _LAST_TRIALS * effort, budget.left_of(1), budget):
        pass
    tighten(twin)
    if len(tours) > 1:
        Crossing(best).borrow(twin.tour, len(field.centres))
        Crossing(twin).borrow(best.tour, len(field.centres))
        tighten(best)
        tighten(twin)
    return min(best, twin, key=_cost).tour


def _first_tours(
    field: Field, start: Sequence[Turn], budget: Budget, effort: float
) -> list[Repair]:
    most = min(_MOST_TOURS * effort, _MOST_DISCS_IN_ALL // len(field.centres))
    tours = [field.tour([start])]
    budget.spend(tours[0].tour)
    if most < _FEWEST_TOURS:
        return tours
    heats = cooling(_FIRST_HEAT, _FIRST_COOLING, _FIRST_STAGES)
    while len(tours) < most and budget.left_of(_FIRST_SHARE) > 0:
        tours.append(field.tour([[]]))
        for _ in anneal(
            tours[-1], heats, _FIRST_TRIALS, _FIRST_SHARE * budget.whole / _FEWEST_TOURS, budget
        ):
            pass
        tours[-1].tighten(_PRECISION * typical_leg(tours[-1].tour))
    return tours


def _evolve(tours: list[Repair], field: Field, budget: Budget) -> None:
    """Until the tours have nothing more to gain from each other."""
    idle = 0
    while idle < _IDLE_ROUNDS:
        idle += 1
        tours.sort(key=lambda _: field.dice.fraction())
        for lender, borrower in zip([tours[-1], *tours], tours, strict=False):
            if budget.left_of(1 - _LAST_SHARE) <= 0:
                return
            if Crossing(borrower).borrow(lender.tour, _TRADES):
                idle = 0
            budget.spend(borrower.tour)
            budget.spend(lender.tour)


def anneal(
    repair: Repair, heats: Sequence[float], trials: float, work: float, budget: Budget
) -> Iterator[None]:
    """At most so many `trials` for each turn, and so much `work`. Pauses after each heat."""
    tour, annealing = repair.tour, Annealing(repair)
    leg = typical_leg(tour)
    for heat in heats:
        trials_left, work_left = int(trials * tour.turns / len(heats)), int(work / len(heats))
        while trials_left > 0 and work_left > 0:
            trials_left -= annealing.run(trials_left, min(work_left, _WORK_AT_ONCE), heat * leg)
            work_left -= tour.work
            budget.spend(tour)
        yield


def cooling(first: float, factor: float, stages: int) -> list[float]:
    heats = [first]
    while len(heats) < stages:
        heats.append(heats[-1] * factor)
    return heats


def tighten(repair: Repair) -> None:
    for precision in cooling(1e-3 * typical_leg(repair.tour), 0.3, 12):
        repair.tighten(precision)


def typical_leg(tour: Tour) -> float:
    """The scale of a change. A mean would be swayed by a base that is far away."""
    legs = [turn.first.length + turn.second.length for route in tour.routes() for turn in route]
    return max(median(legs or [0]) / 2, tour.radius) if len(legs) > 4 else tour.radius


def _cost(repair: Repair) -> float:
    return repair.tour.cost
