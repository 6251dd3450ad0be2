"""The solvers' pieces one at a time, since in `solve` a good one can hide a bad one."""

import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from optimum.oracles import FOR_EVER, brute_force, is_route, networks, parts_of

from dmrp_mpi.network.generate import generate
from dmrp_mpi.optimum.bounds import spanning
from dmrp_mpi.optimum.bounds.subsets import SubsetSearch
from dmrp_mpi.optimum.bounds.witnesses import WitnessSearch
from dmrp_mpi.optimum.graph import hops_from, neighbour_lists
from dmrp_mpi.optimum.reduction import reduced
from dmrp_mpi.optimum.routes.dominating import greedy_tree, walk_round
from dmrp_mpi.optimum.routes.shortening import Shortener, completed


@given(networks())
def test_the_parts_optima_add_up_to_the_networks(network):
    assert sum(brute_force(alone) for _, alone in parts_of(network)) == brute_force(network)


@given(networks(most_nodes=30))
def test_the_walk_round_a_connected_dominating_set_of_s_nodes_has_2s_minus_2_moves(network):
    graph = network.to_networkx()
    tree = greedy_tree(neighbour_lists(network, FOR_EVER), FOR_EVER)
    walk = walk_round(tree, 0)
    assert nx.is_connected_dominating_set(graph, set(tree))
    assert nx.is_path(graph, walk)
    assert (walk[0], walk[-1], set(walk), len(walk) - 1) == (0, 0, set(tree), 2 * len(tree) - 2)


@given(networks(most_nodes=30))
def test_every_step_of_local_search_keeps_a_route(network):
    for part, alone in parts_of(network):
        graph = reduced(part.graph, FOR_EVER)
        shortener = Shortener(graph, completed(graph, [0]))
        walks = {tuple(shortener.walk)}
        for _ in range(60):
            shortener.step()
            walks.add(tuple(shortener.walk))
        assert all(is_route(alone, walk) for walk in walks)


def test_local_search_turns_the_walk_round_a_tree_into_a_far_shorter_loop():
    part, alone = max(parts_of(generate(200, 10, seed=3)), key=lambda pair: pair[0].moves)
    before = part.moves
    Shortener(reduced(part.graph, FOR_EVER), part.route).run(part, 1e6, FOR_EVER)
    assert is_route(alone, part.route)
    assert part.moves <= 47 < 74 == before


@settings(max_examples=100)
@given(networks(most_nodes=24), st.integers(1, 6), st.integers(1, 20))
def test_the_subset_search_equals_a_plain_search_up_to_its_limit(network, most, limit):
    for part, alone in parts_of(network):
        graph = reduced(part.graph, FOR_EVER)
        witnesses = list(graph.servers)[:most]
        search = SubsetSearch(graph, hops_from(graph.roads, [0]), witnesses, limit, FOR_EVER)
        assert search.moves == min(limit, brute_force(alone, witnesses))
        core = search.core()
        assert brute_force(alone, core) >= search.moves
        assert all(brute_force(alone, set(core) - {w}) < search.moves for w in core)
        if search.moves < limit:
            walk = search.walk({}, random.Random(0))
            assert (walk[0], walk[-1], len(walk) - 1) == (0, 0, search.moves)
            assert nx.is_path(alone.to_networkx(), walk)
            assert graph.missed_by(walk).isdisjoint(witnesses)


@given(networks())
def test_witnesses_reach_the_optimum_without_local_search(network):
    for part, alone in parts_of(network):
        search = WitnessSearch(part, reduced(part.graph, FOR_EVER))
        while not part.solved:
            search.step(FOR_EVER)
        assert is_route(alone, part.route)
        assert part.moves == part.proof.bound == brute_force(alone)


@pytest.mark.parametrize("seed", range(6))
def test_the_spanning_bound_holds_for_its_witnesses(seed):
    part, alone = max(parts_of(generate(120, 10, seed=seed)), key=lambda pair: pair[0].moves)
    lemma_3 = part.proof.bound
    spanning.raise_bound(part, FOR_EVER)
    assert lemma_3 < part.proof.bound <= brute_force(alone, part.proof.witnesses)
