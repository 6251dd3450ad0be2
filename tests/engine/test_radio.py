"""Loss, dead sensors, energy and time, against an independent model and against figures by hand."""

import json
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mules import Dice, Greedy, Visitor
from radio_model import Air, Field
from radios import radios
from support import dmrp

from dmrp_mpi import InputError, Network, StrategyError, generate, load, simulate

BUILT_IN = ["num", "ch", "ch-complete", "scout"]
LINE = Network.from_positions([(0, 0), (10, 0), (20, 0)], 10)
FIELD = generate(150, degree=12, seed=3)


def comparable(result):
    return replace(result, seconds={})


@settings(max_examples=300)
@given(radios(), st.sampled_from(["num", "ch", "ch-complete", "tables"]), st.integers(1, 3))
def test_a_run_with_acks_is_the_models(radio, algorithm, mules):
    network, options = radio
    air = Air(network, **options)
    field = Field(network, algorithm, air, mules)
    result = simulate(
        network,
        algorithm=Visitor if algorithm == "tables" else algorithm,
        **options | {"dead": [network.ids[node] for node in options["dead"]]},
        **{"ack": True, "mules": mules, "speed": 2, "per_sensor": True},
    )
    nodes = range(network.nodes)
    assert result.routes == tuple(map(tuple, field.routes))
    assert result.rounds == field.rounds
    for counted, expected in ((result.messages, air.sent), (result.lost, air.lost)):
        assert {kind: n for kind, n in counted.items() if n} == +(expected + total_of(expected))
    assert result.lost.keys() == result.messages.keys()
    assert result.payload_bytes == air.payload
    assert set(result.unserved) == set(nodes) - field.served_at.keys() - air.dead
    assert result.joules == pytest.approx([air.joules[node] for node in nodes], rel=1e-7)
    waits = [field.served_at[n] / 2 if n in field.served_at else None for n in nodes]
    assert result.served_at == pytest.approx(waits)
    assert result.tour["seconds"] == pytest.approx(max(field.travelled) / 2)
    assert result.tour["airtime"] == pytest.approx(air.bits / 250e3)


def total_of(counts):
    return type(counts)(total=counts.total())


def test_energy_and_time_on_a_line_by_hand():
    result = simulate(LINE, ack=True, energy="cc2420", speed=2, per_sensor=True, battery=1)
    send, receive = 8 * 57.42e-3 / 250e3, 8 * 62e-3 / 250e3
    # Node 2 hears served, serve and request; it sends served_ack, serve_ack and numbernodes.
    assert result.route == (0, 1, 0)
    assert result.joules[2] == pytest.approx((19 + 23 + 19) * receive + (19 + 19 + 23) * send)
    assert result.energy["max"] == max(result.joules[1:])
    assert result.energy["total"] == pytest.approx(sum(result.joules))
    assert result.energy["tours"] == int(1 / result.energy["max"])
    assert result.served_at == (0, 0, 5)
    assert [result.tour[key] for key in ("seconds", "wait_mean", "wait_max")] == [10, 2.5, 5]


def test_a_long_table_takes_more_frames():
    star = Network.from_networkx(nx.star_graph(40), base=1)
    result = simulate(star, algorithm="scout", energy="cc2420", per_sensor=True)
    sent, heard = 4 + 4 * 40 + 2 * 15, 23 + 19  # Its table in two frames; one serve and one move.
    assert result.joules[0] == pytest.approx(8 * (sent * 57.42e-3 + heard * 62e-3) / 250e3)


@pytest.mark.parametrize("ack", [True, False])
@pytest.mark.parametrize("algorithm", [*BUILT_IN, Dice])
def test_a_radio_that_loses_nothing_changes_nothing(algorithm, ack):
    plain = simulate(FIELD, algorithm=algorithm, ack=ack, seed=5)
    radio = simulate(FIELD, algorithm=algorithm, ack=ack, seed=5, loss=0, energy="cc2420", speed=1)
    for name in ("route", "messages", "stale_replies", "payload_bytes", "unserved"):
        assert getattr(radio, name) == getattr(plain, name)
    assert radio.lost["total"] == 0
    assert json.loads(plain.to_json())["format"] == 1
    assert radio.settings == {"loss": 0, "energy": "cc2420", "speed": 1}


@pytest.mark.parametrize("ack", [True, False])
@pytest.mark.parametrize("algorithm", [*BUILT_IN, Greedy])
def test_a_silent_field_ends_the_run(algorithm, ack):
    deaf = simulate(FIELD, algorithm=algorithm, ack=ack, loss=1)
    stood_on = set(deaf.route)
    assert set(deaf.unserved) == set(range(FIELD.nodes)) - stood_on
    assert deaf.lost["total"] == deaf.messages["total"] - deaf.moves

    ring = FIELD.neighbours(FIELD.base).tolist()
    walled = simulate(FIELD, algorithm=algorithm, ack=ack, dead=[FIELD.ids[n] for n in ring])
    assert walled.dead == tuple(ring)
    assert set(walled.unserved) == set(range(FIELD.nodes)) - {FIELD.base, *ring}


def test_only_questions_are_repeated():
    pair = Network.from_positions([(0, 0), (1, 0)], 1)
    for ack, serves in ((True, 6), (False, 1)):
        sent = simulate(pair, ack=ack, dead=[1], retries=5).messages
        assert (sent["serve"], sent["request"], sent["total"]) == (serves, 6, serves + 6)


def test_the_silent_count_nothing():
    seen = []

    class Watcher(Greedy):
        def choose(self, stop, counts):
            seen.append((stop.silent, dict(counts)))
            return super().choose(stop, counts)

    simulate(Network.from_positions([(0, 0), (1, 0), (-1, 0)], 1), algorithm=Watcher, dead=[2])
    assert seen == [({2}, {1: 0, 2: 0})]


@pytest.mark.parametrize("ack", [True, False])
def test_losses_come_at_their_rate_and_a_seed_repeats_them(ack):
    first, again, other = (simulate(FIELD, ack=ack, loss=0.25, seed=seed) for seed in (1, 1, 2))
    assert comparable(first) == comparable(again)
    assert first.lost != other.lost
    assert first.lost["total"] / (first.messages["total"] - first.moves) == pytest.approx(
        0.25, abs=0.02
    )


def test_a_larger_share_kills_the_same_and_more():
    fields = [generate(40, 8, seed=seed) for seed in range(3)]
    assert len({simulate(field, dead_share=0.1, seed=4).dead for field in fields}) == 3
    few, many, every = (simulate(FIELD, dead_share=s, seed=4).dead for s in (0.1, 0.3, 1))
    assert (len(few), len(many), len(every)) == (15, 45, 149)
    assert set(few) < set(many)
    assert FIELD.base not in every


def test_a_table_reader_can_ask_again():
    class Insistent(Visitor):
        def ask_again(self, stop):
            return stop.silent

        def choose(self, stop, counts):
            assert all(stop.tables.values())
            return super().choose(stop, counts)

    assert simulate(FIELD, algorithm=Insistent, loss=0.6, retries=0, seed=1).lost["table"]
    with pytest.raises(StrategyError, match=r"ask_again at node 1: .*the dead never answer"):
        simulate(LINE, algorithm=Insistent, dead=[2])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"loss": 1.5}, "from 0 to 1"),
        ({"loss": float("nan")}, "from 0 to 1"),
        ({"edge_loss": -0.1}, "from 0 to 1"),
        ({"dead_share": 2}, "from 0 to 1"),
        ({"dead": ["x"]}, "'x', which is no node"),
        ({"dead": [0]}, "names the base"),
        ({"retries": -1}, "whole number"),
        ({"speed": 0}, "speed must be"),
        ({"energy": "solar"}, "cc2420 or first-order"),
        ({"broadcast": True}, "without --energy"),
        ({"edge_loss": 0.1}, "has no positions"),
        ({"speed": 1}, "has no positions"),
        ({"energy": "first-order"}, "has no positions"),
    ],
)
def test_bad_settings_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(nx.path_graph(3), **options)


def test_the_command_names_the_unserved_and_exits_3():
    done = dmrp("tiny", "--loss", 1)
    assert done.returncode == 3
    assert f"{load('tiny').nodes - 1} sensors left unserved" in done.stderr
    assert "unserved" in done.stdout
