import json

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from optimum.oracles import brute_force, fewest_rounds, network_of, networks, steiner_size
from support import PAPER_NAMES, needs_paper_files

from dmrp_mpi import simulate
from dmrp_mpi.errors import InputError
from dmrp_mpi.network.generate import generate
from dmrp_mpi.network.loading import load
from dmrp_mpi.optimum.bounds.lemmas import bounds

PAPER_BOUNDS = dict.fromkeys(PAPER_NAMES, (4, 4, 4)) | {
    "team3_300": (24, 30, 30),
    "pcb442": (6, 6, 6),
    "team6_500": (2, 2, 2),
    "bonus1000": (8, 8, 8),
}


@needs_paper_files
@pytest.mark.parametrize("name", PAPER_NAMES)
def test_the_papers_networks(name):
    assert tuple(bounds(load(name)).bounds.values()) == PAPER_BOUNDS[name]


@given(networks(most_nodes=11))
def test_each_bound_is_lemma_4_with_an_exact_tree_and_is_valid(network):
    graph = network.to_networkx()
    depth = nx.single_source_shortest_path_length(graph, network.base)
    sensors = sorted(set(graph) - {network.base}, key=lambda node: (-depth[node], node))
    found = bounds(network, k=5).bounds
    assert list(found) == ["1", "2", "3", "4", "5"]
    assert found["1"] == max(0, 2 * (max(depth.values()) - 1))
    assert max(found.values()) <= brute_force(network)
    for k in range(1, min(5, len(sensors)) + 1):
        tree = steiner_size(graph, [network.base, *sensors[:k]])
        assert found[str(k)] == tree - k + depth[sensors[k - 1]] - 1


def test_a_base_in_the_middle_of_a_path():
    assert bounds(network_of(nx.path_graph(9), base=4), k=2).bounds == {"1": 6, "2": 9}


@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.path_graph(2), nx.complete_graph(6)])
def test_a_base_that_reaches_everyone_needs_no_move(graph):
    assert bounds(graph).bounds == {"1": 0, "2": 0, "3": 0}


@pytest.mark.parametrize("k", [30, 10**30])
def test_a_k_too_large_to_finish_is_refused_with_the_largest_allowed(k):
    with pytest.raises(InputError, match=r"too large.* 1\d is the most"):
        bounds(nx.path_graph(100), k=k)


@pytest.mark.parametrize("k", [0, -1, 2.5, "3", True, None])
def test_k_must_be_a_positive_whole_number(k):
    with pytest.raises(InputError, match="whole number"):
        bounds(nx.path_graph(3), k=k)


@given(networks(most_nodes=9), st.integers(1, 3))
def test_no_fleet_is_home_before_the_bound_on_its_rounds(network, mules):
    result = bounds(network, mules=mules)
    assert result.bounds["1"] <= result.rounds <= fewest_rounds(network, mules)
    assert (result.bounds, result.settings) == (bounds(network).bounds, {"mules": mules})


@pytest.mark.parametrize(("mules", "rounds"), [(1, 48), (2, 24), (3, 16), (6, 8), (1000, 8)])
def test_mules_share_the_arms_of_a_star(mules, rounds):
    graph = nx.Graph()
    for arm in range(6):
        nx.add_path(graph, ["base", *(f"{arm}.{hops}" for hops in range(5))])
    assert bounds(network_of(graph, "base"), mules=mules).rounds == rounds


def test_the_bound_on_rounds_sees_the_whole_of_a_field():
    network = generate(500, 10, seed=31)
    result = bounds(network, mules=2)
    assert max(result.bounds.values()) < 48 <= result.rounds
    assert result.rounds <= simulate(network, algorithm="scout", mules=2, ack=True).rounds


def test_without_mules_the_result_is_as_released():
    assert json.loads(bounds("tiny").to_json()).keys().isdisjoint({"rounds", "settings"})


@pytest.mark.parametrize("mules", [0, -1, 2.5, "3", True])
def test_mules_must_be_a_positive_whole_number(mules):
    with pytest.raises(InputError, match="mules"):
        bounds(nx.path_graph(3), mules=mules)
