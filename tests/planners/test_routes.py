"""What a user's planner may return, and who is in range of it."""

import sys
from itertools import count, repeat
from random import Random

import networkx as nx
import numpy as np
import pytest

from dmrp_mpi import InputError, Network, StrategyError, generate
from dmrp_mpi.network.geometry import EARTH_RADIUS
from dmrp_mpi.network.network import amended
from dmrp_mpi.planners import reach, stops
from dmrp_mpi.planners.planner import Planner
from dmrp_mpi.planners.reach import in_range, leg_lengths
from dmrp_mpi.planners.routes import planned_routes, replanned_routes
from dmrp_mpi.planners.tsp import Tsp

LINE = Network.from_positions([(0, 0), (1, 0), (2, 0), (2, 0), (-1, 0)], 1)


class Given(Planner):
    def __init__(self, named):
        self.named = named

    def plan(self, network):
        return self.named() if callable(self.named) else self.named


class GivenFleet(Given):
    def plan_fleet(self, network, mules, max_length):
        return self.plan(network)


def route(named, network=LINE):
    (only,) = planned_routes(Given(named), network, 0, None, None)
    return only


def nodes(planner, mules=None, max_length=None):
    return [each.nodes for each in planned_routes(planner, LINE, 0, mules, max_length)]


@pytest.mark.parametrize(
    ("named", "expected"),
    [
        ([], (0,)),
        ([0, 0, (0, 0)], (0,)),
        ([0, 1, 1, 0, 4, 0], (0, 1, 0, 4, 0)),
        ([2, 3], (0, 2, 3, 0)),
        ([(1, 0), 1, (1.0, -0.0), 1], (0, 1, 0)),
        ([(5, 5), [5, 5], (5, 6)], (0, None, None, 0)),
        (np.array([2, 1]), (0, 2, 1, 0)),
        (np.array([[0.5, 1]], dtype=np.float32), (0, None, 0)),
        (range(1, 3), (0, 1, 2, 0)),
    ],
)
def test_a_stop_that_repeats_is_no_leg(named, expected):
    found = route(named)
    assert found.nodes == expected
    assert found.points.shape == (len(expected), 2)


@pytest.mark.parametrize(
    ("named", "cause"),
    [
        (None, "returned None, not a list of stops"),
        ("12", "not a list of stops"),
        ([5], "5 is no node: the indices run from 0 to 4"),
        ([-1], "-1 is no node"),
        *(
            ([stop], "neither a node's index nor a point")
            for stop in (True, 1.0, "12", b"12", None, (1,), (1, 2, 3), (1j, 2), {1, 2}, count())
        ),
        ([(10**400, 0)], "neither"),
        ([(np.nan, 0)], "must be finite"),
        ([(0, np.inf)], "must be finite"),
        (repeat(1), "too many stops"),
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: (1 // n for n in (1, 0)), "ZeroDivisionError"),
        (sys.exit, "SystemExit"),
    ],
)
@pytest.mark.parametrize("mules", [None, 2])
def test_a_fault_names_its_cause_and_the_users_line(named, cause, mules, monkeypatch):
    monkeypatch.setattr(stops, "_STOPS_ON_ANY_NETWORK", 100)
    with pytest.raises(StrategyError, match=rf"^Given\.plan: .*{cause}.*test_routes.py, line \d+"):
        nodes(Given(named), mules)


@pytest.mark.parametrize(
    ("network", "cause"),
    [
        (Network.from_positions([(0, 0)], 1, geographic=True), "latitude from -90 to 90"),
        (Network.from_positions([(0, 0)], 1, heights=[3]), "3-D"),
        (amended(LINE, quality=np.ones(len(LINE.targets))), "measured links"),
        (amended(LINE, range=None), "no range"),
        (Network.from_networkx(nx.path_graph(3)), "needs positions"),
    ],
)
def test_a_point_needs_a_network_that_can_place_it(network, cause):
    with pytest.raises(InputError, match=cause):
        route([(0, 91)], network)


@pytest.mark.parametrize(
    ("named", "limits", "cause"),
    [
        ([[1], [2], [4]], (2, None), "3 routes need a mule each, and the fleet has 2"),
        (repeat([1]), (None, 9), "too many routes"),
        ([1, 2], (2, None), "returned 1, not a list of stops"),
        ([[1], [2]], (None, 3.5), "route 1 has the length 4, and the limit is 3.5"),
    ],
)
def test_a_fleet_is_checked(named, limits, cause):
    with pytest.raises(StrategyError, match=rf"^GivenFleet\.plan_fleet: .*{cause}.*line"):
        nodes(GivenFleet(named), *limits)


def test_fleets_have_the_size_that_was_asked_for():
    assert nodes(Given([1, 2, 4]), 3) == [(0, 1, 2, 0), (0, 4, 0), (0,)]
    assert nodes(Given([1, 2, 4]), None, 6) == [(0, 1, 2, 4, 0)]
    assert nodes(Given([1, 2, 4]), None, 2) == [(0, 1, 0), (0, 4, 0)]
    assert nodes(Given([1, 2, 4]), 3, 2) == [(0, 1, 0), (0, 4, 0), (0,)]
    assert nodes(GivenFleet([[], [1]]), None, 2) == [(0, 1, 0)]
    for planner in Given([1, 2, 4]), Tsp():
        with pytest.raises(InputError, match="2 routes of at most 4 need a mule each"):
            nodes(planner, 1, 4)


def test_the_seed_repeats_a_plan_and_a_replan_draws_on():
    class Drawn(Planner):
        def plan(self, network):
            return [(self.random.random(), 0)]

        def replan(self, network, dead):
            return [*self.plan(network), *dead]

    planner, random = Drawn(), Random(7)
    planned_routes(planner, LINE, 3, None, None)
    assert planned_routes(planner, LINE, 7, None, None)[0].points[1, 0] == random.random()
    first, second = replanned_routes(planner, LINE, frozenset([4]), 2, None)
    assert (first.points[1, 0], second.nodes) == (random.random(), (0, 4, 0))
    assert replanned_routes(Given([1]), LINE, frozenset([4]), None, None) is None


@pytest.mark.parametrize("effort", [0, -1, float("nan"), float("inf"), 1e300, "much", True])
def test_effort_is_checked(effort):
    with pytest.raises(InputError, match="effort must be"):
        Tsp(effort)


def rows(found):
    return [row.tolist() for row in np.split(found.targets, found.offsets[1:-1])]


def test_who_is_in_range_of_each_stop():
    found = in_range(LINE, route([2, (0, 1e99), (-1, 1), 1]))
    assert rows(found) == [[1, 4], [1, 2, 3], [], [4], [1, 2, 3], [1, 4]]
    assert found.lengths.tolist() == [1, 1, 1, 0, 0, 1, 0, 1, 1, 1, 1]
    assert np.flatnonzero(found.arcs < 0).tolist() == [3, 5, 6]
    assert (LINE.targets[found.arcs] == found.targets)[found.arcs >= 0].all()


@pytest.mark.parametrize("scale", [1e-200, 0.1, 1e90])
def test_a_point_on_a_node_reaches_what_the_node_does(scale):
    grid = np.array([(x, y) for x in range(7) for y in range(7)]) * scale + 3 * scale
    network = Network.from_positions(grid, scale * 5)
    at_points, at_nodes = (in_range(network, route(each, network)) for each in (grid, range(49)))
    assert rows(at_points) == rows(at_nodes)


def test_lengths_on_a_map_cross_the_date_line():
    degree = EARTH_RADIUS * np.pi / 180
    network = Network.from_positions([(179, 0), (-179.5, 0)], 2 * degree, geographic=True)
    flown = route([(-177.5, 0), (182.6, 0)], network)
    assert leg_lengths(network, flown) / degree == pytest.approx([3.5, 0.1, 3.6])
    assert rows(in_range(network, flown)) == [[1], [1], [], [1]]


def test_legs_between_nodes_count_heights():
    network = Network.from_positions([(0, 0), (3, 0)], 5, heights=[0, 4])
    assert leg_lengths(network, route([1], network)).tolist() == [5, 5]


@pytest.mark.parametrize("named", [range(20), [(1, y) for y in range(9)]])
def test_too_many_in_range_are_refused(named, monkeypatch):
    monkeypatch.setattr(reach, "_MOST_IN_RANGE", 100)
    network = generate(20, side=10, range=20)
    with pytest.raises(InputError, match="too many sensors in range"):
        in_range(network, route(named, network))
