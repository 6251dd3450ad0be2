from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest
from mules import Dice, Far, Greedy, Jumper

from dmrp_mpi import InputError, Network, StrategyError, generate, replay, simulate

FIELD = generate(120, degree=9, seed=2)
ALL_SERVING = ["num", "ch-complete", "scout", Greedy, Dice]


@pytest.mark.parametrize("ack", [True, False])
@pytest.mark.parametrize("algorithm", ["ch", *ALL_SERVING])
def test_a_fleet_of_one_is_the_plain_run(algorithm, ack):
    plain, fleet = (
        simulate(FIELD, algorithm=algorithm, ack=ack, seed=1, mules=k) for k in (None, 1)
    )
    assert (fleet.routes, fleet.rounds) == ((plain.route,), plain.moves)
    assert replace(fleet, routes=None, rounds=None, settings=None, seconds=plain.seconds) == plain


@pytest.mark.parametrize("mules", [2, 5, 200])
@pytest.mark.parametrize("ack", [True, False])
@pytest.mark.parametrize("algorithm", ALL_SERVING)
def test_a_fleet_serves_everyone_by_closed_walks(algorithm, ack, mules):
    result = simulate(FIELD, algorithm=algorithm, ack=ack, seed=1, mules=mules)
    graph = FIELD.to_networkx()
    assert len(result.routes) == mules
    assert all(route[0] == route[-1] == FIELD.base for route in result.routes)
    assert all(graph.has_edge(*step) for step in pairwise(result.route))
    assert nx.is_dominating_set(graph, result.route)
    assert result.moves == sum(len(route) - 1 for route in result.routes)
    assert result.rounds >= max(len(route) - 1 for route in result.routes)
    assert result.unserved == ()


@pytest.mark.parametrize("algorithm", ["num", "scout"])
def test_two_arms_take_two_mules_and_the_spare_stay_home(algorithm):
    line = Network.from_positions([(x, 0) for x in (0, 1, 2, 3, -1, -2, -3, -4)], 1)
    result = simulate(line, algorithm=algorithm, ack=True, mules=2, speed=1)
    assert sorted(result.routes) == [(0, 1, 2, 1, 0), (0, 4, 5, 6, 5, 4, 0)]
    assert (result.rounds, result.tour["seconds"], result.tour["wait_max"]) == (6, 6, 3)
    crowd = simulate(line, algorithm=algorithm, ack=True, mules=6)
    assert crowd.routes.count((0,)) == 4


def test_each_mule_has_its_own_object_and_they_share_one_dict():
    class Relay(Greedy):
        """Waits at home until the mule before it has ended."""

        def choose(self, stop, counts):
            assert stop.fleet.setdefault(stop.mule, self) is self
            if stop.mule and not stop.fleet.get(("ended", stop.mule - 1)):
                return stop.node
            node = super().choose(stop, counts)
            stop.fleet["ended", stop.mule] = node is None
            return node

    result = simulate(FIELD, algorithm=Relay, ack=True, mules=3)
    assert result.routes == (simulate(FIELD, ack=True, algorithm=Greedy).route, (0,), (0,))


def test_a_mule_that_is_an_object_is_copied():
    result = simulate(FIELD, algorithm=Far(2), ack=True, mules=3)
    assert result.parameters == {"least": 2}
    by_class = simulate(FIELD, algorithm=Far, param={"least": 2}, ack=True, mules=3)
    assert result.routes == by_class.routes


def test_waiting_for_ever_meets_the_limit():
    with pytest.raises(StrategyError, match=r"Jumper\.choose of mule 0 .*has not ended"):
        simulate("tiny", algorithm=Jumper, mules=2)


@pytest.mark.parametrize("mules", [0, 1.5, 1001])
def test_a_bad_number_of_mules_is_refused(mules):
    with pytest.raises(InputError, match="mules must be a whole number"):
        simulate("tiny", mules=mules)


@pytest.mark.parametrize("ack", [True, False])
@pytest.mark.parametrize("algorithm", ["num", "scout"])
def test_a_fleet_on_a_bad_radio_replays(tmp_path, algorithm, ack):
    radio = {"loss": 0.2, "edge_loss": 0.3, "dead_share": 0.05, "energy": "first-order", "speed": 2}
    trace = tmp_path / "fleet.jsonl"
    result = simulate(FIELD, algorithm=algorithm, ack=ack, mules=3, seed=7, trace=trace, **radio)
    assert replay(trace) == result
    assert trace.read_text().count('"lost": true') == result.lost["total"] > 0
