import math
import subprocess

import networkx as nx
import pytest
from hypothesis import given, settings
from optimum.oracles import brute_force, is_route, network_of, networks
from scipy.optimize import Bounds, LinearConstraint, milp
from support import needs_paper_files

from dmrp_mpi.network.generate import generate
from dmrp_mpi.network.loading import load
from dmrp_mpi.optimum.graph import network_matrix
from dmrp_mpi.optimum.methods import cds
from dmrp_mpi.optimum.methods.mip import method
from dmrp_mpi.optimum.methods.mip.formulation import Formulation
from dmrp_mpi.optimum.methods.mip.relaxation import relaxation
from dmrp_mpi.optimum.methods.mip.worker import work
from dmrp_mpi.optimum.solve import solve
from dmrp_mpi.optimum.verifier.verify import verify


def findings_from_cold(network):
    """What the integer program reports when it starts from no useful route or bound."""
    found = {"route": [], "bound": [], "relaxation": []}
    task = method.Task(network_matrix(network), 2 * network.nodes, 0, 600)
    work(task, lambda kind, value: found[kind].append(value))
    return found


@settings(max_examples=100)
@given(networks(most_nodes=16))
def test_the_program_alone_equals_brute_force(network):
    network = network_of(network.to_networkx(), base=0)
    optimum = brute_force(network)
    if optimum:  # the formulation forces two moves, so `solve` keeps it from the rest
        found = findings_from_cold(network)
        assert all(is_route(network, route) for route in found["route"])
        assert len(found["route"][-1]) - 1 == max(found["bound"]) == optimum
        assert found["relaxation"][0] <= optimum


@pytest.mark.parametrize(("degree", "seed"), [(4, 0), (5, 1), (6, 2)])
def test_the_program_alone_proves_sparse_fields_of_40_nodes(degree, seed):
    network = generate(40, degree, seed=seed)
    found = findings_from_cold(network)
    assert is_route(network, found["route"][-1])
    assert len(found["route"][-1]) - 1 == max(found["bound"]) == solve(network).moves


@needs_paper_files
@pytest.mark.parametrize(
    ("name", "moves", "relaxed"), [("kro100", 4, 3), ("rat195", 4, 3), ("team2_200", 5, 4)]
)
def test_the_three_smallest_of_the_papers_networks(name, moves, relaxed):
    result = solve(load(name), method="mip", time_limit=250)
    assert (result.moves, result.optimal, result.relaxation) == (moves, True, relaxed)


@needs_paper_files
@pytest.mark.parametrize(("name", "published"), [("team3_300", 19), ("lin318", 3.67)])
def test_the_relaxation_is_that_of_table_4(name, published):
    assert round(relaxation(Formulation(network_matrix(load(name))), math.inf), 2) == published


@pytest.mark.parametrize(("nodes", "degree"), [(30, 3), (60, 6), (80, 12), (80, 30)])
def test_taking_arcs_in_by_turns_gives_the_whole_programs_value(nodes, degree):
    program = Formulation(network_matrix(generate(nodes, degree)))
    rows = LinearConstraint(program.rows, program.row_lowest, program.row_highest)
    whole = milp(program.costs, constraints=rows, bounds=Bounds(program.lowest, 1))
    assert relaxation(program, math.inf) == pytest.approx(whole.fun, abs=1e-5)
    assert relaxation(program, 0) is None


def test_a_route_from_the_worker_is_given_in_the_networks_own_indices(monkeypatch):
    monkeypatch.setattr(cds, "improve", lambda *_: None)
    network = network_of(nx.cycle_graph(12), base=5)
    result = solve(network, method="mip")
    assert (result.moves, result.optimal, result.witnesses) == (12, True, ())
    verdict = verify(network, result)
    assert not verdict.optimal_proved
    assert "NOT proved" in verdict.note


@pytest.fixture
def workers(monkeypatch):
    started = []

    class Recorded(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    monkeypatch.setattr(cds, "improve", lambda *_: None)
    return started


def test_the_time_limit_ends_the_worker(workers):
    network = generate(600, 10)
    result = solve(network, method="mip", time_limit=2)
    assert is_route(network, result.route)
    assert 0 < result.lower_bound < result.moves
    assert [worker.returncode for worker in workers] == [-9]


def test_ctrl_c_ends_the_worker(workers, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(method, "_next_line", interrupt)
    network = generate(3000, 30)
    assert is_route(network, solve(network, method="mip").route)
    assert [worker.returncode for worker in workers] == [-9]


def test_a_worker_that_dies_loses_nothing_and_is_reported(workers, monkeypatch, caplog):
    next_line = method._next_line

    def kill_first(*arguments):
        workers[0].kill()
        return next_line(*arguments)

    monkeypatch.setattr(method, "_next_line", kill_first)
    network = generate(3000, 30)
    result = solve(network, method="mip")
    assert is_route(network, result.route)
    assert not result.optimal
    assert "stopped early (exit status -9)" in caplog.text


def test_no_model_is_built_for_too_many_edges(workers, monkeypatch, caplog):
    monkeypatch.setattr(method, "_MOST_EDGES", 11)
    result = solve(nx.cycle_graph(12), method="mip")
    assert (workers, result.relaxation, result.optimal) == ([], None, False)
    assert "at most 11 edges" in caplog.text
