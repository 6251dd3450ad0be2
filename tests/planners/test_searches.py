"""The built-in planners and cutting, against brute force."""

import logging
import sys
from functools import cache
from itertools import combinations, pairwise, permutations, product

import networkx as nx
import numpy as np
import pytest
from jobs import launch

from dmrp_mpi import InputError, Network, generate, solve
from dmrp_mpi.planners import progress
from dmrp_mpi.planners.cutting import cut
from dmrp_mpi.planners.optimum import Optimum
from dmrp_mpi.planners.polling import Polling
from dmrp_mpi.planners.routes import planned_routes
from dmrp_mpi.planners.search.near import near_lists
from dmrp_mpi.planners.search.ruler import Ruler
from dmrp_mpi.planners.search.tour import closed_length, short_tour
from dmrp_mpi.planners.tsp import Tsp


def at(points, reach, **options):
    return Network.from_positions(points, reach, allow_pieces=True, **options)


def small(kind, seed, nodes=8):
    random = np.random.default_rng(seed)
    points = random.random((nodes, 2))
    if kind == "date line":
        return at(((points + [179.5, 60]) + 180) % 360 - 180, 25e3, geographic=True, base=3)
    if kind == "globe":
        return at((points - 0.5) * [360, 180], 5e6, geographic=True)
    if kind == "heights":
        return at(points, 0.45, heights=random.random(nodes))
    return at(np.round(points * 3) if kind == "grid" else points * 3, 1, base=seed)


KINDS = ["flat", "grid", "date line", "globe", "heights"]


def walks(planner, network, mules=None, max_length=None, seed=0):
    return [route.nodes for route in planned_routes(planner, network, seed, mules, max_length)]


def length(network, stops):
    return network.distance([network.base, *stops, network.base])


def served(network, stops):
    return {*stops, *(other for stop in stops for other in network.neighbours(stop).tolist())}


def sensors(network):
    return [node for node in range(network.nodes) if node != network.base]


def shortest_tours(network):
    """Through each set of sensors."""
    nodes = range(network.nodes)
    way = {(a, b): network.distance([a, b]) for a in nodes for b in nodes}

    @cache
    def home(start, left):
        ways = (way[start, stop] + home(stop, left - {stop}) for stop in left)
        return min(ways, default=way[start, network.base])

    sets = (each for count in nodes for each in combinations(sensors(network), count))
    return {each: home(network.base, each) for each in map(frozenset, sets)}


@pytest.mark.parametrize(("kind", "seed"), list(product(KINDS, range(3))))
def test_small_tours_are_optimal(kind, seed):
    network = small(kind, seed, nodes=10)
    tours = shortest_tours(network)
    ((*walk, _),) = walks(Tsp(), network)
    assert sorted(walk) == list(range(10))
    assert length(network, walk) == pytest.approx(tours[frozenset(sensors(network))])
    (walk,) = walks(Polling(), network)
    assert len(served(network, walk)) == 10
    enough = (stops for stops in tours if len(served(network, [network.base, *stops])) == 10)
    assert length(network, walk) == pytest.approx(min(map(tours.get, enough)))


@pytest.mark.parametrize(("kind", "planner"), list(product(KINDS, [Tsp, Polling])))
def test_small_fleets_are_optimal(kind, planner):
    network = small(kind, 1)
    tours = shortest_tours(network)
    reach = {
        stops: served(network, [network.base, *stops])
        if planner is Polling
        else {network.base, *stops}
        for stops in tours
    }
    pairs = (pair for pair in product(tours, tours) if len(reach[pair[0]] | reach[pair[1]]) == 8)
    least = min(max(tours[first], tours[second]) for first, second in pairs)
    assert max(map(network.distance, walks(planner(), network, 2))) == pytest.approx(least)
    within = walks(planner(), network, max_length=least)
    assert len(within) <= 2
    assert len(served(network, sum(within, ()))) == 8


@pytest.mark.parametrize(("kind", "seed"), list(product(KINDS, range(3))))
def test_cutting_is_optimal_for_its_order(kind, seed):
    network = small(kind, seed)
    order = np.random.default_rng(seed).permutation(sensors(network)).tolist()
    span = {(a, b): length(network, order[a:b]) for a, b in combinations(range(8), 2)}
    longest = [
        min(max(map(span.get, pairwise([0, *ends, 7]))) for ends in combinations(range(1, 7), cuts))
        for cuts in range(7)
    ]
    for mules, least in enumerate(longest, 1):
        fewest = 1 + next(cuts for cuts in range(7) if longest[cuts] <= least * (1 + 1e-12))
        for parts in cut(network, order, mules, None), cut(network, order, None, least):
            assert [stop for part in parts for stop in part] == order
            assert len(parts) <= mules
            assert max(length(network, part) for part in parts) == pytest.approx(least)
        assert len(parts) == fewest


@pytest.mark.parametrize("planner", [Tsp, Polling])
def test_routes_improved_together_beat_the_cut(planner):
    network = generate(80, side=200, range=20, base_at="centre")
    (walk,) = walks(planner(0.2), network)
    together = walks(planner(0.2), network, mules=4)
    assert len(served(network, sum(together, ()))) == 80
    cut_only = max(length(network, part) for part in cut(network, walk, 4, None))
    assert max(map(network.distance, together)) < 0.98 * cut_only
    limit = 0.99 * cut_only
    assert len(walks(planner(0.2), network, max_length=limit)) < len(
        cut(network, walk, None, limit)
    )


@pytest.mark.parametrize("spread", [0, 1e-3])
def test_a_fleet_flies_no_farther_for_many_sensors_at_each_site(spread):
    random = np.random.default_rng(0)
    sites = random.random((20, 2)) * 100
    crowded = np.repeat(sites, 12, axis=0) + spread * random.random((240, 2))
    few, many = (
        max(map(network.distance, walks(Tsp(0.2), network, 3)))
        for network in (at(sites, 1), at(crowded, 1))
    )
    assert many == pytest.approx(few, rel=1e-3)


def test_a_nearer_stop_serves_for_one_that_is_too_far():
    network = at([(0, 0), (10, 0), (12, 0), (14, 0), (0, 30)], 2)
    assert walks(Polling(), network, max_length=20) == [(0, 1, 0)]
    assert walks(Polling(), network, max_length=24) == [(0, 2, 0)]
    assert walks(Tsp(), network, max_length=20) == [(0, 1, 0)]
    assert walks(Tsp(), network, max_length=1) == walks(Polling(), network, None, 1) == [(0,)]


ODD = {
    "one node": [(3, 4)],
    "two nodes": [(0, 0), (5, 0)],
    "one spot": [(1, 1)] * 30,
    "three spots": [(0, 0), (7, 0), (0, 7)] * 15,
    "a line": [(3 * x % 40, 0) for x in range(40)],
    "a far base": [(1e9, 1e9), *product(range(0, 12, 2), repeat=2)],
    "tiny": np.random.default_rng(0).random((20, 2)) * 1e-200,
    "huge": np.random.default_rng(0).random((20, 2)) * 1e99,
}


@pytest.mark.parametrize(("name", "planner"), list(product(ODD, [Tsp, Polling])))
def test_odd_fields_are_served(name, planner):
    network = at(ODD[name], {"tiny": 2e-201, "huge": 2e98}.get(name, 1))
    (walk,) = walks(planner(0.1), network)
    for fleet in [walk], walks(planner(0.1), network, 3), walks(planner(0.1), network, 50):
        stops = sum(fleet, ())
        assert len(set(stops) if planner is Tsp else served(network, stops)) == network.nodes
        assert max(map(network.distance, fleet)) <= network.distance(walk) * (1 + 1e-9)


def test_polling_stays_at_a_base_that_reaches_everyone():
    assert walks(Polling(), generate(30, side=10, range=20)) == [(0,)]


def test_the_tour_of_a_shuffled_grid_has_only_unit_legs():
    points = np.random.default_rng(0).permutation(list(product(range(20), repeat=2)))
    network = at(points, 1)
    assert network.distance(*walks(Tsp(), network)) == 400


def test_a_tour_from_a_given_order_is_no_longer():
    ruler = Ruler(np.random.default_rng(0).random((7, 2)))
    best = min(
        ([0, *rest] for rest in permutations(range(1, 7))), key=lambda t: closed_length(ruler, t)
    )
    assert short_tour(ruler, 0, 50, best) in (best, [0, *best[:0:-1]])


def test_near_lists_see_across_a_gap():
    cluster = np.random.default_rng(0).random((200, 2))
    near = near_lists(np.vstack([cluster, cluster + 50]), 8)
    assert (near[:200] >= 200).any()
    assert all(len({node, *row}) == 9 for node, row in enumerate(near.tolist()))


def test_plain_python_plans_the_same_routes():
    code = """
import dmrp_mpi
from dmrp_mpi.planners.routes import planned_routes
from dmrp_mpi.planners.polling import Polling
from dmrp_mpi.planners.tsp import Tsp
flat = dmrp_mpi.generate(60, side=100, range=12)
places = flat.positions / 20
globe = dmrp_mpi.Network.from_positions(places, 7e4, geographic=True, allow_pieces=True)
plans = [
    [route.nodes for route in planned_routes(kind(0.01), network, 5, mules, None)]
    for kind in (Tsp, Polling) for network, mules in ((flat, 3), (globe, None))
]
"""
    exec(code, here := {})
    plain = f"import os; os.environ['DMRP_COMPILED'] = '0'\n{code}\nprint(plans)"
    assert launch(None, sys.executable, "-c", plain).stdout.strip() == str(here["plans"])


def test_a_long_plan_reports(monkeypatch, caplog):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(logging.getLogger("dmrp_mpi"), "propagate", True)
    with caplog.at_level(logging.INFO, "dmrp_mpi"):
        walks(Polling(0.01), small("flat", 0))
    assert "planning the stops, 100% done" in caplog.text


def test_optimum_is_the_route_of_solve():
    network = generate(60, 8)
    assert walks(Optimum(), network) == [tuple(solve(network).route)]


def test_optimum_says_when_it_has_no_proof(caplog):
    network = generate(300, 8)
    assert walks(Optimum(1e-3), network) == walks(Optimum(1e-3), network)
    assert "not proved" in caplog.text


@pytest.mark.parametrize(("mules", "share"), [(3, None), (None, 1), (None, 0.6)])
def test_optimums_fleet_keeps_to_the_edges(mules, share):
    network = generate(60, 8)
    graph = network.to_networkx()
    home = nx.shortest_path_length(graph, 0, weight=lambda a, b, _: network.distance([a, b]))
    limit = share and 2 * share * max(home.values())
    fleet = walks(Optimum(), network, mules, limit)
    assert all(graph.has_edge(*leg) for walk in fleet for leg in pairwise(walk))
    (walk,) = walks(Optimum(), network)
    assert {node for node in walk if not limit or 2 * home[node] <= limit} <= set(sum(fleet, ()))


def test_optimum_needs_no_positions_but_one_piece():
    star = Network.from_networkx(nx.Graph([(0, 1), (1, 2), (0, 3), (3, 4)]))
    assert sorted(walks(Optimum(), star, 3)) == [(0,), (0, 1, 0), (0, 3, 0)]
    with pytest.raises(InputError, match="length needs positions"):
        walks(Optimum(), star, max_length=5)
    with pytest.raises(InputError, match="needs a connected network"):
        walks(Optimum(), at([(0, 0), (5, 5)], 1))
