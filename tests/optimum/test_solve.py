import json
import logging
import math
from itertools import combinations, count
from types import SimpleNamespace

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from optimum.oracles import brute_force, is_route, network_of, networks
from support import PAPER_NAMES, needs_paper_files

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.generate import generate
from dmrp_mpi.network.loading import load
from dmrp_mpi.optimum import METHODS, clock
from dmrp_mpi.optimum.bounds.lemmas import bounds
from dmrp_mpi.optimum.cuts import program
from dmrp_mpi.optimum.methods import exact, guided
from dmrp_mpi.optimum.solve import solve, solve_within
from dmrp_mpi.optimum.verifier.verify import verify
from dmrp_mpi.results import SolveResult

OPTIMA = dict(zip(PAPER_NAMES, [4, 4, 5, 48, 5, 6, 6, 3, 6, 12], strict=True))


@needs_paper_files
@pytest.mark.parametrize("name", PAPER_NAMES)
def test_the_papers_networks_are_proved(name):
    network = load(name)
    result = solve(network, time_limit=math.inf)
    assert (result.moves, result.lower_bound, result.optimal) == (OPTIMA[name], OPTIMA[name], True)
    assert len(result.witnesses) <= 10
    assert verify(network, result).optimal_proved


@settings(max_examples=200)
@given(networks(most_nodes=16))
def test_exact_equals_brute_force_and_its_witnesses_prove_it(network):
    result = solve(network)
    assert is_route(network, result.route)
    assert result.moves == result.lower_bound == brute_force(network)
    assert brute_force(network, result.witnesses) == result.moves
    assert (result.optimal, result.gap) == (True, 0)
    assert verify(network, result).optimal_proved


@settings(max_examples=8)
@given(networks())
def test_the_methods_are_in_order(network):
    exact, mip, cds = (solve(network, method=method) for method in ("exact", "mip", "cds"))
    assert max(bounds(network).bounds.values()) <= exact.moves
    assert exact.moves == mip.moves == mip.lower_bound == brute_force(network) <= cds.moves
    assert is_route(network, mip.route)


@given(networks())
def test_cds_brackets_the_optimum(network):
    result = solve(network, method="cds")
    assert is_route(network, result.route)
    assert result.lower_bound <= brute_force(network, result.witnesses)
    assert brute_force(network) <= result.moves
    assert verify(network, result).bound_proved


@given(st.lists(st.frozensets(st.integers(0, 9), min_size=1, max_size=4), min_size=1, max_size=8))
def test_theorem_1_turns_a_cover_of_k_sets_into_k_plus_1_moves(sets):
    universe = frozenset().union(*sets)
    k = next(
        size
        for size in count(1)
        if any(frozenset().union(*chosen) == universe for chosen in combinations(sets, size))
    )
    graph = nx.complete_graph(["base", *(f"set {index}" for index in range(len(sets)))])
    graph.add_edges_from((f"set {i}", element) for i, held in enumerate(sets) for element in held)
    result = solve(graph)
    assert (result.moves, result.optimal) == (k + 1, True)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.star_graph(5), nx.complete_graph(40)])
def test_a_base_that_reaches_everyone_needs_no_move(graph, method):
    result = solve(graph, method=method)
    assert (result.route, result.moves, result.lower_bound) == ((0,), 0, 0)
    assert (result.optimal, result.gap, result.witnesses, result.relaxation) == (True, 0, (), None)


@pytest.mark.parametrize(
    ("graph", "base", "moves", "witnesses"),
    [
        (nx.path_graph(5000), 1000, 2 * 4997, 2),
        (nx.cycle_graph(600), 7, 600, 2),
        (nx.balanced_tree(2, 8), 0, 2 * 254, 128),
        (nx.windmill_graph(500, 3), 1, 2, 1),
    ],
)
def test_long_and_branching_networks_are_proved(graph, base, moves, witnesses):
    network = network_of(graph, base)
    result = solve(network, time_limit=math.inf)
    assert (result.moves, len(result.witnesses)) == (moves, witnesses)
    assert verify(network, result).optimal_proved


@pytest.mark.parametrize(("nodes", "degree"), [(60, 4), (120, 5), (100, 10), (300, 4)])
def test_fields_are_proved_and_the_result_repeats(nodes, degree):
    network = generate(nodes, degree, seed=1)
    result = solve(network, time_limit=math.inf)
    assert verify(network, result).optimal_proved
    assert solve(network, time_limit=math.inf) == SolveResult.from_json(result.to_json())


def tick_once_per_look(monkeypatch, seconds):
    ticks = count(step=seconds)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: next(ticks)))


@pytest.mark.parametrize("method", ["exact", "cds"])
def test_a_stop_at_any_moment_leaves_a_route_and_a_bound_that_verify(method, monkeypatch):
    tick_once_per_look(monkeypatch, 1)
    network = generate(150, 7, seed=2)
    results = [solve(network, method=method, time_limit=2**power) for power in range(15)]
    for result in results:
        assert verify(network, result).bound_proved
        assert result.gap == (result.moves - result.lower_bound) / result.moves
        assert result.optimal == (result.gap == 0)
    gaps = [result.gap for result in results]
    assert gaps == sorted(gaps, reverse=True)
    assert len(set(gaps)) >= 3


def test_a_field_of_200_nodes_is_proved_by_cuts_and_the_proof_survives_json(monkeypatch):
    tick_once_per_look(monkeypatch, 1)  # A fixed amount of work, so a slower search fails.
    network = generate(200, 10, seed=0)
    result = solve(network, time_limit=1_000_000)
    verdict = verify(network, json.loads(result.to_json()))
    assert (verdict.moves, verdict.optimal_proved) == (47, True)
    assert "weighted sets" in verdict.note
    assert SolveResult.from_json(result.to_json()) == result


@pytest.mark.parametrize(("most_edges", "format"), [(10**6, 2), (0, 1)])
def test_a_network_too_large_for_the_relaxation_gets_witnesses(most_edges, format, monkeypatch):
    monkeypatch.setattr(exact, "_HEAD_START", -(10**7))
    monkeypatch.setattr(program, "_MOST_EDGES", most_edges)
    network = generate(100, 10, seed=1)
    result = solve(network, time_limit=math.inf)
    assert json.loads(result.to_json())["format"] == format
    assert verify(network, result).optimal_proved


def test_time_spent_before_the_search_counts(monkeypatch):
    tick_once_per_look(monkeypatch, 1)
    network = generate(150, 7, seed=2)
    late = solve_within(network, "exact", 2100, spent=2000)
    assert late == solve(network, time_limit=100) != solve(network, time_limit=2100)


@pytest.mark.parametrize("function", ["rounded", "blended"])
def test_ctrl_c_inside_the_guided_search_keeps_its_bound(function, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(exact, "_HEAD_START", 0)
    monkeypatch.setattr(guided, "_MOST_ROUNDS", 0)
    monkeypatch.setattr(guided, "_WORK_PER_TURN_AND_MOVE", 1)
    monkeypatch.setattr(guided, function, interrupt)
    network = generate(300, 10, seed=1)
    result = solve(network, time_limit=math.inf)
    assert (result.optimal, bool(result.cuts)) == (False, True)
    assert verify(network, result).bound_proved


def test_progress_is_logged_every_two_seconds(monkeypatch, caplog):
    tick_once_per_look(monkeypatch, 0.01)
    with caplog.at_level(logging.INFO, logger="dmrp_mpi"):
        solve(generate(300, 10), time_limit=9)
    assert len(caplog.messages) == 5
    assert all("route" in line and "gap" in line for line in caplog.messages[:4])
    assert caplog.messages[-1] == "Stopped at the time limit of 9 s."


@pytest.mark.parametrize("limit", [0, -1, math.nan, "5", None, True])
def test_a_bad_time_limit_is_refused(limit):
    with pytest.raises(InputError, match="time limit"):
        solve(nx.path_graph(3), time_limit=limit)


def test_an_unknown_method_is_refused_with_the_choices():
    with pytest.raises(InputError, match="exact, mip, cds"):
        solve(nx.path_graph(3), method="cplex")
