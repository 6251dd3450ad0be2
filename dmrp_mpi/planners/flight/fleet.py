"""Several routes from one tour: it is cut, and the routes are then annealed together."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dmrp_mpi.network.geometry import Points
from dmrp_mpi.planners.cutting import stretches
from dmrp_mpi.planners.flight.budget import Budget
from dmrp_mpi.planners.flight.field import Field, Turn
from dmrp_mpi.planners.flight.search import anneal, cooling, tighten
from dmrp_mpi.planners.flight.stops import Passage, passages
from dmrp_mpi.planners.flight.tour import Tour

_ATTEMPTS = 3
_HEAT, _COOLING, _STAGES = 0.3, 0.88, 40
_TRIALS = 600
_NEARLY, _PENALTY = 0.98, 100.0


class Fleet(NamedTuple):
    longest: float
    total: float
    routes: list[list[Passage]]


def best_fleet(field: Field, tour: Tour, mules: int | None, limit: float, budget: Budget) -> Fleet:
    """At most `mules` routes, or the fewest within `limit`, the longest as short as can be."""
    turns = _turns_at_every_disc(field, tour, limit)
    points = np.array([turn[1:] for turn in turns])
    home, legs = _norms(points), _norms(np.diff(points, axis=0))

    def cut(count: int | None, longest: float | None) -> list[list[Turn]]:
        return [turns[stretch] for stretch in stretches(home, legs, count, longest)]

    def attempt(count: int, left: int) -> Fleet:
        return _balanced(field, cut(count, None), budget.left_of(1) / left, budget)

    attempts = _ATTEMPTS
    if mules is not None and (best := attempt(mules, attempts)).longest <= limit:
        attempts -= 1
    else:
        best = _bare(cut(None, limit))
        # A search for the fewest routes, between a number that will do and one that will not.
        too_few, attempts = mules or math.ceil(tour.cost / limit) - 1, attempts - 1
        count = len(best.routes)
        while count > too_few:
            fleet = attempt(count, 3)
            if fleet.longest <= limit:
                best = min(best, fleet, key=lambda fleet: (len(fleet.routes), fleet.longest))
            else:
                too_few = count
            count = min(len(best.routes) - 1, math.ceil(best.total / limit))
            count = max(count, (too_few + len(best.routes)) // 2)
    for left in range(attempts, 0, -1):
        best = min(best, attempt(mules or len(best.routes), left), key=lambda fleet: fleet[:2])
    return best


def _balanced(field: Field, routes: list[list[Turn]], work: float, budget: Budget) -> Fleet:
    """Each route pays for its length, and ever more for what it has above nearly the longest."""
    repair = field.tour(routes)
    tour = repair.tour
    best = _as_it_is(tour)
    heats = cooling(_HEAT, _COOLING, _STAGES)
    tour.set_limit(_NEARLY * best.longest, _PENALTY / best.longest)
    for _ in anneal(repair, heats, _TRIALS * budget.effort, work, budget):
        if _lengths(tour) < best[:2]:
            best = _as_it_is(tour)
        tour.set_limit(_NEARLY * best.longest, _PENALTY / best.longest)
    tighten(repair)
    return min(best, _as_it_is(tour), key=lambda fleet: fleet[:2])


def _lengths(tour: Tour) -> tuple[float, float]:
    lengths = [base.first.route.length for base in tour.bases]
    return max(lengths), math.fsum(lengths)


def _as_it_is(tour: Tour) -> Fleet:
    return Fleet(*_lengths(tour), [route for route in passages(tour) if len(route) > 1])


def _bare(routes: list[list[Turn]]) -> Fleet:
    """With a stop for each disc, and so exactly as long as the cut made it."""
    flown = []
    for route in routes:
        turns = [(0, 0.0, 0.0), *route, (0, 0.0, 0.0)]
        flown.append([Passage(a[0], a[1:], b[1:], []) for a, b in pairwise(turns)])
    lengths = [
        math.fsum(_norms(np.array([np.subtract(leg.end, leg.start) for leg in route])))
        for route in flown
    ]
    return Fleet(max(lengths), math.fsum(lengths), flown)


def _turns_at_every_disc(field: Field, tour: Tour, limit: float) -> list[Turn]:
    """Where the tour passes each, so that it can be cut anywhere without missing one."""
    turns: list[Turn] = []
    for disc, start, end, crossed in passages(tour)[0]:
        turns.append((disc, *start))
        step, centres = np.subtract(end, start), field.centres[crossed] - start
        along = centres[:, 0] * step[0] + centres[:, 1] * step[1]
        shares = (along / ((step * step).sum() + 1e-300)).clip(0, 1).tolist()
        for share, disc in sorted(zip(shares, crossed, strict=True)):
            x, y = (start + share * step).tolist()
            turns.append((disc, x, y))
    # A point that is too far for any route gives way to its disc's nearest.
    nearest = field.centres[1:] * (1 - field.radius / _norms(field.centres[1:]))[:, None]
    return [
        (disc, x, y)
        if 2 * math.sqrt(x * x + y * y) <= limit
        else (disc, float(nearest[disc - 1, 0]), float(nearest[disc - 1, 1]))
        for disc, x, y in turns[1:]
    ]


def _norms(steps: Points) -> Points:
    lengths: Points = np.sqrt((steps * steps).sum(axis=1))
    return lengths
