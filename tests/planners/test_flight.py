"""The `flight` planner: valid on any field, optimal where the optimum is known, and repeatable."""

import gc
import json
import math
import os
import sys
from itertools import combinations, permutations, product
from pathlib import Path

import numpy as np
import pytest
from jobs import launch
from scipy.optimize import minimize
from support import needs_paper_files

from dmrp_mpi import InputError, Network, generate, load, verify
from dmrp_mpi.planners.cutting import cut
from dmrp_mpi.planners.flight import budget
from dmrp_mpi.planners.flight.planner import Flight
from dmrp_mpi.planners.polling import Polling
from dmrp_mpi.planners.progress import Progress
from dmrp_mpi.planners.reach import in_range, leg_lengths
from dmrp_mpi.planners.routes import planned_routes
from dmrp_mpi.planners.stops import route_through

RECORDS = Path(__file__).with_name("records")


def at(points, reach, **options):
    return Network.from_positions(points, reach, allow_pieces=True, **options)


def flown(planner, network, mules=None, max_length=None, seed=0):
    """Each route's length, and the sensors that no stop reaches."""
    routes = planned_routes(planner, network, seed, mules, max_length)
    served = {network.base}.union(*(in_range(network, route).targets.tolist() for route in routes))
    lengths = [leg_lengths(network, route).sum() for route in routes]
    return lengths, set(range(network.nodes)) - served


SCATTER = np.random.default_rng(0).random((40, 2))
ODD = {
    "one node": at([(3, 4)], 1),
    "two nodes": at([(0, 0), (5, 0)], 1),
    "one spot": at([(1, 1)] * 30, 1),
    "three spots": at([(0, 0), (7, 0), (0, 7)] * 15, 1),
    "a line": at([(3 * x % 40, 0) for x in range(40)], 1),
    "touching discs": at(list(product(range(0, 12, 2), repeat=2)), 1),
    "a far base": at([(1e9, 1e9), *product(range(0, 12, 2), repeat=2)], 1),
    "a far field": at(SCATTER + 1e9, 0.1),
    "tiny": at(SCATTER * 1e-200, 1e-201),
    "huge": at(SCATTER * 1e99, 1e98),
    "specks": at(SCATTER, 1e-11),
    "date line": at((SCATTER + [179.5, 60] + 180) % 360 - 180, 1e4, geographic=True, base=3),
    "pole": at(SCATTER * [360, 1] + [-180, 89], 2e4, geographic=True),
    "globe": at((SCATTER - 0.5) * [360, 180], 2e6, geographic=True),
}


@pytest.mark.parametrize(("name", "mules"), list(product(ODD, [None, 3])))
def test_odd_fields_are_served_no_worse_than_by_polling(name, mules):
    lengths, unserved = flown(Flight(0.05), ODD[name], mules)
    assert not unserved
    assert max(lengths) <= max(flown(Polling(0.05), ODD[name], mules)[0])


def test_it_stays_at_a_base_that_reaches_everyone():
    assert flown(Flight(), generate(30, side=10, range=20)) == ([0], set())


def test_the_tour_round_a_square_of_discs_is_the_inner_square():
    corner = 1 / math.sqrt(2)
    network = at([(corner, corner), (10, 0), (10, 10), (0, 10), (5, 0), (10, 5)], 1)
    assert flown(Flight(0.1), network) == ([pytest.approx(4 * (10 - 2 * corner))], set())


@pytest.mark.parametrize("count", [3, 7, 60])
def test_the_tour_of_a_ring_of_discs_is_the_inner_polygon(count):
    angles = np.arange(count) * 2 * np.pi / count
    centres = 10 * np.column_stack([np.cos(angles), np.sin(angles)])
    centres[0] = 9.5, 0
    (length,), unserved = flown(Flight(0.2), at(centres, 0.5))
    assert not unserved
    assert length == pytest.approx(2 * count * 9.5 * math.sin(math.pi / count))


def shortest_in_order(centres, radius):
    """From the origin through these discs and back, by a general solver of the convex problem."""

    def length(shifts):
        steps = np.diff(np.pad(centres + shifts.reshape(-1, 2), ((1, 1), (0, 0))), axis=0)
        return np.sqrt((steps**2).sum(axis=1) + 1e-14).sum()

    inside = {"type": "ineq", "fun": lambda shifts: radius**2 - (shifts.reshape(-1, 2) ** 2).sum(1)}
    return minimize(length, np.zeros(centres.size), constraints=inside, tol=1e-9).fun


@pytest.mark.parametrize("seed", range(3))
def test_small_tours_and_fleets_are_optimal(seed):
    centres = np.random.default_rng(seed).random((4, 2)) * 10 - 3
    least = {(): 0.0}
    for discs in (each for count in (1, 2, 3, 4) for each in combinations(range(4), count)):
        orders = (list(order) for order in permutations(discs) if order[0] <= order[-1])
        least[discs] = min(shortest_in_order(centres[order], 1.5) for order in orders)
    network = at([(0, 0), *centres], 1.5)
    assert flown(Flight(), network)[0] == [pytest.approx(least[0, 1, 2, 3], rel=1e-5)]
    halves = ((discs, tuple(sorted({0, 1, 2, 3} - {*discs}))) for discs in least)
    longest = min(max(least[first], least[second]) for first, second in halves)
    assert max(flown(Flight(), network, 2)[0]) == pytest.approx(longest, rel=1e-5)
    lengths, unserved = flown(Flight(), network, max_length=1.0001 * longest)
    assert len(lengths) <= 2
    assert not unserved


def test_rows_of_overlapping_discs_are_flown_between():
    """Up between the first two rows and down between the others takes 2 * 28 + 2 * 2 at most."""
    network = at([(0.5, 0), *product(range(4), range(29))], 0.6)
    (length,), unserved = flown(Flight(0.2), network)
    assert not unserved
    assert length <= 60


def test_routes_improved_together_beat_the_cut():
    network = generate(80, side=200, range=12, base_at="centre")
    stops = planned_routes(Flight(0.2), network, 0, None, None)[0].stops()
    parts = (route_through(network, part) for part in cut(network, stops, 4, None))
    cut_only = max(leg_lengths(network, part).sum() for part in parts)
    lengths, unserved = flown(Flight(0.2), network, 4)
    assert not unserved
    assert max(lengths) < 0.98 * cut_only
    lengths, unserved = flown(Flight(0.2), network, max_length=0.99 * cut_only)
    assert not unserved
    assert len(lengths) < len(cut(network, stops, None, 0.99 * cut_only))


def test_a_limit_leaves_out_only_the_discs_beyond_it():
    network = at([(0, 0), (12, 0), (0, 12), (-13, 0)], 2)
    assert flown(Flight(), network, max_length=20) == (pytest.approx([20, 20]), {3})
    assert flown(Flight(), network, max_length=19) == ([0], {1, 2, 3})
    with pytest.raises(InputError, match="its 2 routes of at most 20 need a mule each"):
        flown(Flight(), network, 1, 20)


def test_the_date_line_changes_nothing():
    elsewhere = at(np.add(SCATTER, [10, 60]), 1e4, geographic=True, base=3)
    lengths = flown(Flight(0.1), elsewhere)[0]
    assert flown(Flight(0.1), ODD["date line"])[0] == pytest.approx(lengths)
    assert lengths[0] < 0.9 * flown(Polling(0.1), elsewhere)[0][0]


def test_a_long_plan_reports_and_can_be_interrupted(monkeypatch):
    def interrupt(_, share):
        if share > 0.1:
            raise KeyboardInterrupt

    monkeypatch.setattr(budget, "Progress", type("Ended", (Progress,), {"report": interrupt}))
    with pytest.raises(KeyboardInterrupt):
        flown(Flight(0.1), generate(60, side=100, range=3))
    assert gc.isenabled()


@needs_paper_files
@pytest.mark.parametrize("file", sorted(RECORDS.glob("*.json")), ids=lambda file: file.stem)
def test_records_are_valid_and_shorter_than_the_best_known(file):
    record = json.loads(file.read_text())
    instance = Path(os.environ["DMRP_INSTANCES"], record["file"])
    network = load(instance, range=record["range"], allow_pieces=True)
    base, stops = network.positions[network.base].tolist(), record["stops"]
    route, path = [network.base, *[None] * len(stops), network.base], [base, *stops, base]
    verify(network, {"format": 3, "route": route, "path": path, "distance": record["distance"]})
    assert record["distance"] < 0.9999 * record["best_known"]
    gaps = np.linalg.norm(network.positions[:, None] - path, axis=2).min(axis=1)
    assert gaps.max() <= record["range"]


def test_plain_python_plans_the_same_routes():
    code = """
import dmrp_mpi
from dmrp_mpi.planners.flight.planner import Flight
from dmrp_mpi.planners.routes import planned_routes
field = dmrp_mpi.generate(40, side=100, range=8)
plans = [route.points.tolist() for route in planned_routes(Flight(0.02), field, 5, 2, None)]
"""
    exec(code, here := {})
    plain = f"import os; os.environ['DMRP_COMPILED'] = '0'\n{code}\nprint(plans)"
    assert launch(None, sys.executable, "-c", plain).stdout.strip() == str(here["plans"])
