"""The `flight` planner: valid on any field, optimal where the optimum is known, and repeatable."""

import math
import sys
from itertools import product

import numpy as np
import pytest
from jobs import launch

from dmrp_mpi import Network, generate
from dmrp_mpi.planners.flight.planner import Flight
from dmrp_mpi.planners.polling import Polling
from dmrp_mpi.planners.reach import in_range, leg_lengths
from dmrp_mpi.planners.routes import planned_routes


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
