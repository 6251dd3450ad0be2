"""`verify` on planners' paths, on networks in pieces, and on campaigns."""

import json
import math

import networkx as nx
import numpy as np
import pytest

from dmrp_mpi import (
    CheckError,
    InputError,
    Network,
    Planner,
    bounds,
    generate,
    simulate,
    solve,
    verify,
)
from dmrp_mpi.cli import main

# Three pieces at range 2: a and b, then c, then d.
PLACES = [(0, 0), (1, 0), (6, 0), (4, 5)]
FIELD = Network.from_positions(PLACES, 2, ids=list("abcd"), allow_pieces=True)
FLIGHT = {
    "format": 3,
    "pieces": 3,
    "path": [[0, 0], [4, 0], [4, 3], [0, 0]],
    "route": [0, None, None, 0],
    "route_ids": ["a", None, None, "a"],
    "moves": 3,
    "distance": 12,
    "unserved": [],
}
FLEET = {
    "format": 3,
    "settings": {"max_length": 12},
    "mules": 2,
    "paths": [[[0, 0], [6, 0], [0, 0]], [[0, 0], [4, 3], [0, 0]]],
    "path": [[0, 0], [6, 0], [0, 0], [4, 3], [0, 0]],
    "routes": [[0, 2, 0], [0, None, 0]],
    "route": [0, 2, 0, None, 0],
    "distance": 22,
}
WALK = {"format": 3, "pieces": 3, "route": [0], "unserved": [2, 3]}


class Scatter(Planner):
    def plan(self, network):
        nodes = self.random.sample(range(network.nodes), 8)
        return [*nodes[:3], *(tuple(network.positions[node] * 0.999999) for node in nodes[3:])]


@pytest.mark.parametrize("result", [FLIGHT, FLEET])
def test_a_path_that_just_touches_each_range_is_valid_even_with_no_route(result):
    bare = {name: value for name, value in result.items() if not name.startswith("route")}
    for form in result, bare:
        verdict = verify(FIELD, form)
        assert (verdict.moves, verdict.out_of_reach) == (len(result["path"]) - 1, ())
        assert not verdict.optimal_proved


@pytest.mark.parametrize(
    ("result", "change", "message"),
    [
        (FLIGHT, {"path": [[0, 0], [4, 0], [4, 3], [0, 1e-9]]}, "step 3 .* but node 0 is at"),
        (FLIGHT, {"route": [0, None, None, None]}, "ends at a point"),
        (FLIGHT, {"route": [0, 2, None, 0]}, r"step 1 .* node 2 is at \[6.0, 0.0\]"),
        (FLIGHT, {"route": [0, None, 0]}, "4 points, but the route has 3"),
        (FLIGHT, {"path": [[0, 0], [4, 0], [4, 3 - 1e-9], [0, 0]]}, r"misses sensor 3 \(id d\)"),
        # The last leg passes over c, but nobody is served between stops.
        (FLIGHT, {"path": [[0, 0], [4, 3], [1e308, 0], [0, 0]]}, "misses sensor 2"),
        (FLIGHT, {"unserved": [1]}, "unserved lists 1"),
        (FLIGHT, {"distance": 12.001}, "claims distance"),
        (FLIGHT, {"moves": 2}, "claims moves"),
        (FLIGHT, {"pieces": 2}, "claims pieces 2, but there are 3"),
        (FLIGHT, {"route_ids": ["a", "c", None, "a"]}, "'c' at step 1"),
        (FLIGHT, {"optimal": True}, "keeps to the edges"),
        (FLIGHT, {"algorithm": "optimum"}, "keeps to the edges"),
        (FLIGHT, {"settings": {"max_length": 11.9999}}, "over max_length"),
        (FLEET, {"settings": {"max_length": 11}}, "mule 0: .* 12.0 is over max_length 11"),
        (FLEET, {"mules": 1}, "2 routes for 1 mules"),
        (FLEET, {"paths": FLEET["paths"][::-1]}, "mule 0: its path"),
        (FLEET, {"paths": FLEET["paths"][:1]}, "a point for each stop"),
        (FLEET, {"routes": [[0, 2], [2, 0, None, 0]]}, "mule 0: the route ends at 2"),
        (WALK, {"unserved": [2]}, "misses sensor 3"),
        (WALK, {"unserved": [1, 2, 3]}, "unserved lists 1"),
        (WALK, {"route": [0, 2, 0]}, "not neighbours"),
        (WALK, {"algorithm": "relay", "route": [0, 1, 0]}, "relay has no mule"),
    ],
)
def test_a_false_claim_is_named(result, change, message):
    with pytest.raises(CheckError, match=message):
        verify(FIELD, result | change)


@pytest.mark.parametrize(
    "point", [[4], [4, 0, 0], [4, math.nan], [4, math.inf], [4, 10**400], [4, "0"], None]
)
def test_a_stop_that_is_no_finite_point_is_refused(point):
    with pytest.raises(InputError, match="'path' must be"):
        verify(FIELD, FLIGHT | {"path": [[0, 0], point, [4, 3], [0, 0]]})


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (nx.path_graph(4), "no positions"),
        (Network.from_positions(PLACES, 9, heights=[0, 1, 2, 3]), "3-D"),
    ],
)
def test_a_network_that_has_no_such_points_is_named(network, message):
    with pytest.raises(CheckError, match=message):
        verify(network, {"format": 3, "path": FLIGHT["path"]})


def test_a_path_across_the_date_line_goes_the_short_way():
    network = Network.from_positions(
        [(179.5, 0), (-179.5, 0)], 56_000, geographic=True, allow_pieces=True
    )
    degree = 6_371_008.8 * math.pi / 180
    for longitude in 180, -180:
        result = {"format": 3, "path": [[179.5, 0], [longitude, 0], [179.5, 0]], "distance": degree}
        assert verify(network, result).out_of_reach == ()
    with pytest.raises(CheckError, match="misses sensor 1"):
        verify(network, {"format": 3, "path": [[179.5, 0], [179.99, 0], [179.5, 0]]})
    with pytest.raises(CheckError, match="no longitude and latitude"):
        verify(network, {"format": 3, "path": [[179.5, 0], [0, 180], [179.5, 0]]})


def fields():
    flat = generate(40, side=100, range=14, seed=3)
    degrees = flat.positions / 1e5 + [179.9995, 60]
    degrees[:, 0] -= 360 * (degrees[:, 0] > 180)
    return flat, Network.from_positions(degrees, 10, geographic=True, allow_pieces=True)


@pytest.mark.parametrize("algorithm", ["tsp", "polling", "flight", Scatter, "scout", "relay"])
def test_what_the_simulator_reports_is_valid_but_not_with_one_unserved_fewer(algorithm):
    plans = algorithm not in ("scout", "relay")
    cases = [{}, {"mules": 3}, {"tours": 2}, {"max_length": 130} if plans else {"ack": True}]
    effort = {"effort": 0.01} if algorithm in ("tsp", "polling", "flight") else {}
    for network in fields():
        assert network.pieces > 1
        for options in cases:
            run = simulate(network, algorithm=algorithm, seed=1, param=effort, **options)
            result = json.loads(run.to_json())
            verdict = verify(network, result)
            assert (verdict.moves, verdict.out_of_reach) == (run.moves, run.unserved)
            assert ("campaign" in verdict.unconfirmed) == (run.campaign is not None)
            if run.unserved:
                with pytest.raises(CheckError, match="misses sensor"):
                    verify(network, result | {"unserved": run.unserved[1:]})


def test_legs_between_nodes_count_their_heights():
    network = Network.from_positions([(0, 0), (3, 0)], 1, heights=[0, 4], allow_pieces=True)
    result = {"format": 3, "route": [0, 1, 0], "path": [[0, 0], [3, 0], [0, 0]], "distance": 10}
    assert verify(network, result).moves == 2


def test_a_relay_reaches_no_sensor_behind_a_dead_one():
    result = simulate(nx.path_graph(5), algorithm="relay", dead=["2"])
    verdict = verify(nx.path_graph(5), result)
    assert (verdict.out_of_reach, verdict.optimal_proved) == ((3, 4), False)


def test_a_shared_channel_loses_messages_as_a_lossy_radio_does():
    verdict = verify(FIELD, FLIGHT | {"channel": {"dropped": 1}, "unserved": [1]})
    assert set(verdict.unconfirmed) == {"unserved", "channel"}


def test_the_command_takes_a_file_in_pieces_with_no_flag(tmp_path, capsys):
    table, saved = tmp_path / "field.csv", tmp_path / "result.json"
    np.savetxt(table, PLACES, delimiter=",", header="x,y", comments="")
    command = ["verify", str(table), str(saved), "--range", "2"]
    saved.write_text(json.dumps(FLIGHT | {"route_ids": None}))
    assert main(command) == 0
    assert "a closed path of 3 legs that serves every sensor\n" in capsys.readouterr().out
    saved.write_text(json.dumps(WALK))
    assert main([*command, "--json"]) == 0
    verdict = json.loads(capsys.readouterr().out)
    assert (verdict["format"], verdict["out_of_reach"]) == (3, [2, 3])


def test_advice_can_be_pasted_into_a_shell():
    network = Network.from_positions(PLACES, 9, ids=["a", "-b c", "d", "e"])
    with pytest.raises(CheckError, match="give --base='-b c'"):
        verify(network, {"format": 1, "base": 1, "route": [1]})


@pytest.mark.parametrize("function", [solve, bounds])
def test_solve_and_bounds_refuse_pieces(function):
    with pytest.raises(InputError, match=f"{function.__name__} needs a connected .* 3 pieces"):
        function(FIELD)
