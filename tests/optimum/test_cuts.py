"""The relaxation over cuts, on its own: in `solve`, witnesses settle small networks before it."""

import json
from itertools import islice

import networkx as nx
import numpy as np
from hypothesis import given, settings
from optimum.oracles import (
    FOR_EVER,
    brute_force,
    is_route,
    moves_by_cuts,
    networks,
    parts_of,
    relaxation_by_enumeration,
    solved_by_cuts,
)

from dmrp_mpi.network.generate import generate
from dmrp_mpi.optimum import reduction
from dmrp_mpi.optimum.cuts import program, separation
from dmrp_mpi.optimum.cuts.kernel import Kernel
from dmrp_mpi.optimum.cuts.packing import raise_bound
from dmrp_mpi.optimum.cuts.program import CutProgram
from dmrp_mpi.optimum.methods.guided import guided_steps
from dmrp_mpi.optimum.parts import Proof
from dmrp_mpi.optimum.reduction import reduced, reduced_further
from dmrp_mpi.optimum.routes import rounding
from dmrp_mpi.optimum.routes.rounding import blended, rounded, walk_along
from dmrp_mpi.optimum.verifier.verify import verify


def kernel_of(part):
    return Kernel(reduced_further(reduced(part.graph, FOR_EVER), FOR_EVER), FOR_EVER)


def largest_part(network):
    return max(parts_of(network), key=lambda pair: pair[1].nodes)


@settings(max_examples=60)
@given(networks(most_nodes=18))
def test_the_bound_never_exceeds_the_optimum_and_its_sets_prove_it(network):
    result = json.loads(json.dumps(solved_by_cuts(network, rounds=2)))
    assert result["lower_bound"] <= brute_force(network, result["witnesses"])
    assert moves_by_cuts(network, result["cuts"]) == result["lower_bound"]
    assert verify(network, result).bound_proved


@settings(max_examples=25)
@given(networks(most_nodes=11))
def test_the_bound_is_that_of_the_program_with_every_set(network):
    for part, alone in parts_of(network):
        part.proof = Proof(0, ())
        list(raise_bound(part, CutProgram(kernel_of(part), FOR_EVER), 4, FOR_EVER))
        assert part.proof.bound == np.ceil(relaxation_by_enumeration(alone) - 1e-6)


@given(networks(most_nodes=16))
def test_the_reduction_keeps_the_optimum(network):
    for part, alone in parts_of(network):
        graph = reduced_further(reduced(part.graph, FOR_EVER), FOR_EVER)
        assert brute_force(alone, graph.servers) == brute_force(alone)
        walk = graph.on_stops(part.route)
        assert is_route(alone, walk)
        assert len(walk) <= len(part.route)


def test_a_road_of_a_kernel_has_one_number_in_either_direction():
    kernel = kernel_of(largest_part(generate(100, 10))[0])
    assert kernel.roads_between(kernel.heads, kernel.tails).tolist() == [*range(len(kernel.tails))]


def test_every_set_that_separation_finds_is_needed_and_too_thin():
    kernel = kernel_of(largest_part(generate(200, 10))[0])
    relaxed = CutProgram(kernel, FOR_EVER)
    relaxed.tighten()
    found = list(separation.thin_sets(kernel, relaxed.uses, np.random.default_rng(0)))
    assert sum(sets.shape[0] for sets in found) > 10
    servers = kernel.servers.toarray()
    for sets in found:
        assert (kernel.boundaries(sets) @ relaxed.uses < 2.1).all()
        for inside in sets.toarray():
            assert not inside[0]
            assert (servers <= inside).all(axis=1).any()


@settings(max_examples=15)
@given(networks(most_nodes=40))
def test_any_uses_round_to_a_route_and_two_routes_blend_to_one_no_longer(network):
    random = np.random.default_rng(0)
    for part, alone in parts_of(network):
        kernel = kernel_of(part)
        routes = [
            rounded(kernel, most * random.random(len(kernel.tails), dtype="f4"), FOR_EVER)
            for most in (0, 0.7, 3)
        ]
        assert all(is_route(alone, route) for route in routes)
        for own, other in zip(routes, routes[1:] + routes[:1], strict=True):
            counts = blended(kernel, kernel.uses_of(own), kernel.uses_of(other), FOR_EVER)
            assert is_route(alone, walk := walk_along(kernel, counts, FOR_EVER))
            assert len(walk) <= len(own)


def test_a_blend_takes_the_better_half_of_each_route():
    graph = nx.empty_graph(14)
    for way in [0, 1, 2, 3, 13, 7, 8, 9], [0, 4, 5, 6, 3], [13, 10, 11, 12, 9]:
        nx.add_path(graph, way)
    roads = [sorted(graph[node]) for node in graph]
    kernel = Kernel(reduction.Reduced([*graph], roads, [], {9: [9]}), FOR_EVER)
    ways_out = [0, 1, 2, 3, 13, 10, 11, 12, 9], [0, 4, 5, 6, 3, 13, 7, 8, 9]
    counts = blended(kernel, *(2 * kernel.uses_of(way) for way in ways_out), FOR_EVER)
    assert walk_along(kernel, counts, FOR_EVER) == [0, 1, 2, 3, 13, 7, 8, 9, 8, 7, 13, 3, 2, 1, 0]


def test_a_field_of_500_nodes_comes_within_3_percent_in_one_attempt():
    part, alone = largest_part(generate(500, 10, seed=31))
    list(islice(guided_steps(part, reduced(part.graph, FOR_EVER), FOR_EVER), 70))
    assert is_route(alone, part.route)
    assert 102 <= part.proof.bound <= part.moves <= 105


def test_the_limits_that_large_networks_meet_keep_route_and_bound_valid(monkeypatch):
    monkeypatch.setattr(reduction, "_MOST_NODES_COMPARED", 0)
    monkeypatch.setattr(program, "_MOST_ENTRIES", 8000)
    monkeypatch.setattr(program, "_ENTRIES_AT_ONCE", 1000)
    monkeypatch.setattr(separation, "_SERVERS_AT_ONCE", 200)
    monkeypatch.setattr(separation, "_MOST_IN_RINGS", 300)
    monkeypatch.setattr(rounding, "_PAIRED_AT_ONCE", 6)
    network = generate(300, 8, seed=1)
    assert verify(network, solved_by_cuts(network, rounds=4)).bound_proved
    part, alone = largest_part(network)
    kernel = kernel_of(part)
    assert is_route(alone, rounded(kernel, np.zeros(len(kernel.tails), dtype="f4"), FOR_EVER))
