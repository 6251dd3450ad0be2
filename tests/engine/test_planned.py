"""A planner's mule is a real one: its messages against the model, in traces, and on pieces."""

import json
import math
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest
from campaign_model import Flown
from hypothesis import given, settings
from hypothesis import strategies as st
from radio_model import Air, Field
from radios import Told, in_pieces, keywords, plans, radios

import dmrp_mpi
from dmrp_mpi import CheckError, InputError, Network, RunResult, generate, replay, simulate

FIELD = generate(40, side=100, range=18, base_at="centre", seed=2)
QUICK = {"param": {"effort": 0.05}, "seed": 1}


@settings(max_examples=150)
@given(radios(), st.integers(1, 3), st.booleans(), st.data())
def test_a_planned_run_is_the_models(radio, mules, is_cut, data):
    network, options = radio
    network = in_pieces(network) if is_cut else network
    routes = data.draw(plans(network, mules))
    air = Air(network, **options)
    flown = Flown(network, routes, air)
    more = {"mules": mules, "speed": 2, "per_sensor": True}
    result = simulate(network, algorithm=Told(routes), **keywords(network, options), **more)
    nodes = range(network.nodes)
    for counted, expected in ((result.messages, air.sent), (result.lost, air.lost)):
        assert {kind: n for kind, n in counted.items() if n and kind != "total"} == +expected
    assert set(result.unserved) == set(nodes) - flown.served_at.keys() - air.dead
    assert result.joules == pytest.approx([air.joules[node] for node in nodes], rel=1e-7)
    waits = [flown.served_at[n] / 2 if n in flown.served_at else None for n in nodes]
    assert result.served_at == pytest.approx(waits)
    assert result.tour["seconds"] == pytest.approx(max(flown.travelled) / 2)
    assert result.distance == pytest.approx(sum(flown.travelled))
    assert result.distance == pytest.approx(sum(math.dist(*leg) for leg in pairwise(result.path)))
    assert result.moves == len(result.path) - 1 == sum(len(path) - 1 for path in result.paths)
    assert result.pieces == nx.number_connected_components(network.to_networkx())
    assert RunResult.from_json(result.to_json()) == result


@given(radios(), st.sampled_from(["num", "ch"]))
def test_a_walker_on_pieces_is_the_models(radio, algorithm):
    network, options = in_pieces(radio[0]), radio[1]
    air = Air(network, **options)
    field = Field(network, algorithm, air, 1)
    result = simulate(network, algorithm=algorithm, ack=True, **keywords(network, options))
    assert (list(result.route), result.messages["total"]) == (field.routes[0], air.sent.total())
    assert set(result.unserved) == set(range(network.nodes)) - field.served_at.keys() - air.dead


@pytest.mark.parametrize("algorithm", ["num", "ch-complete", "scout"])
@pytest.mark.parametrize("seed", range(4))
def test_a_walker_serves_exactly_the_bases_piece(algorithm, seed):
    network = generate(50, side=100, range=14, seed=seed)
    result = simulate(network, algorithm=algorithm, seed=0)
    piece = nx.node_connected_component(network.to_networkx(), network.base)
    assert set(result.unserved) == set(range(50)) - piece
    assert json.loads(result.to_json())["format"] == 3


def test_each_sensor_is_served_once_and_acks_change_nothing():
    result = simulate(FIELD, algorithm="tsp", **QUICK)
    sent = {kind: count for kind, count in result.messages.items() if count}
    assert sent == {"total": 118, "move": 40, "serve": 39, "serve_ack": 39}
    with_acks = simulate(FIELD, algorithm="tsp", ack=True, **QUICK)
    assert replace(with_acks, ack=False, seconds=result.seconds) == result


def test_a_limit_on_length_says_how_many_routes_it_took():
    result = simulate(FIELD, algorithm="polling", max_length=170, **QUICK)
    assert result.mules == len(result.paths) > 1
    assert max(sum(math.dist(*leg) for leg in pairwise(path)) for path in result.paths) <= 170
    with pytest.raises(InputError, match="--max-length cuts a planned route, and num plans none"):
        simulate(FIELD, max_length=170)


def test_a_trace_holds_the_plan_and_so_needs_no_planner(tmp_path):
    trace = tmp_path / "flown.jsonl"
    routes = [[3, (10.0, 20.5), 7], [(80.0, 80.0)]]
    result = simulate(FIELD, algorithm=Told(routes), mules=2, loss=0.3, trace=trace)
    assert result.routes == ((0, 3, None, 7, 0), (0, None, 0))
    assert replay(trace) == result
    trace.write_text(trace.read_text().replace('"routes": [[3,', '"routes": [[99,', 1))
    with pytest.raises(CheckError, match="routes are damaged"):
        replay(trace)


def test_the_optimum_is_flown_along_the_edges_of_a_bare_graph():
    graph = Network.from_networkx(nx.petersen_graph())
    result = simulate(graph, algorithm="optimum")
    assert (result.moves, result.unserved, result.path) == (dmrp_mpi.solve(graph).moves, (), None)
