import gc
import re

import mules
import numpy as np
import pytest

from dmrp_mpi import InputError, Network, Strategy, StrategyError, load, simulate


@pytest.mark.parametrize(
    "algorithm", ["mules:Greedy", f"{mules.__file__}:Greedy", mules.Greedy, mules.Greedy()]
)
def test_a_mule_is_given_by_name_file_class_or_object(algorithm):
    ours, paper = simulate("sparse", algorithm=algorithm, ack=True), simulate("sparse", ack=True)
    assert (ours.route, ours.messages) == (paper.route, paper.messages)
    assert ours.algorithm.endswith(":Greedy")


def test_the_seed_governs_a_mules_own_draws():
    routes = [simulate("sparse", algorithm=mules.Dice, ack=True, seed=s).route for s in (1, 1, 2)]
    assert routes[0] == routes[1] != routes[2]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mules:Jumper", "Jumper.choose at node 0: it named 0, which is not a neighbour"),
        ("mules:Raiser", r"ZeroDivisionError: .*mules.py, line \d+"),
        ("mules:Quitter", "SystemExit"),
        ("mules:Wanderer", r"has not ended after \d+ moves.*--max-moves"),
        ("mules:Settler", "may end only at the base"),
        ("mules:Strategy", "abstract.*choose"),
        ("mules:Nobody", "mules has no Nobody"),
        ("mules:time", "not a subclass of dmrp_mpi.Strategy"),
        ("absent:Mule", "cannot import absent: ModuleNotFoundError"),
        ("absent.py:Mule", "cannot import absent.py: FileNotFoundError"),
        ("greedy", "unknown algorithm 'greedy': choose num, ch, ch-complete, scout"),
    ],
)
def test_a_faulty_mule_is_stopped_with_its_cause(name, message):
    with pytest.raises(InputError, match=message):
        simulate("sparse", algorithm=name)


@pytest.mark.parametrize(
    ("asked", "message"),
    [(None, "returned None"), ([99], "named 99"), ([1.0], "named 1.0"), ([True], "named True")],
)
def test_only_neighbours_can_be_asked(asked, message):
    class Asker(mules.Greedy):
        def ask(self, stop):
            return asked

    with pytest.raises(StrategyError, match=re.escape(message)):
        simulate(Network.from_positions([(0, 0), (1, 0)], 1), algorithm=Asker)


def test_a_neighbour_named_twice_is_asked_once_and_numpy_integers_will_do():
    class Repeater(mules.Greedy):
        def ask(self, stop):
            return np.array(stop.neighbours[:1] * 2)

        def ask_more(self, stop, counts):
            return stop.neighbours

    repeated = simulate("sparse", algorithm=Repeater, ack=True)
    assert repeated.messages == simulate("sparse", ack=True).messages


def test_the_limit_allows_exactly_that_many_moves():
    moves = simulate("sparse", ack=True).moves
    assert simulate("sparse", ack=True, max_moves=moves).moves == moves
    with pytest.raises(StrategyError):
        simulate("sparse", ack=True, max_moves=moves - 1)


def test_a_mule_sees_its_own_surroundings_and_cannot_reach_the_network():
    network, stops = load("field100"), []

    class Spy(Strategy):
        def choose(self, stop, counts):
            stops.append(stop)
            return stop.neighbours[0] if len(stops) == 1 else stop.parent

    result = simulate(network, algorithm=Spy)
    assert [(stop.node, stop.parent, stop.first_visit) for stop in stops] == [
        (0, None, True),
        (result.route[1], 0, True),
        (0, None, False),
    ]
    for stop in stops:
        near = (stop.node, *network.neighbours(stop.node))
        assert stop.positions == {node: tuple(network.positions[node]) for node in near}
    held = stops[:]
    for thing in held:
        assert not isinstance(thing, Network | np.ndarray)
        held += [part for part in gc.get_referents(thing) if not isinstance(part, type)]


def test_an_object_that_walks_again_earns_a_warning(caplog):
    mule = mules.Greedy()
    for algorithm in (mule, mules.Greedy(), mules.Greedy(), mules.Greedy):
        simulate("tiny", algorithm=algorithm)
    assert not caplog.messages
    simulate("tiny", algorithm=mule)
    assert "Greedy object has walked before" in caplog.text
