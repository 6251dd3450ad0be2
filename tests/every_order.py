"""Drives the real mule and sensors through every order of delivery that keeps each link in order.

A state is each party's pickle, with the queue on each link. From each state the head of every queue
is tried, so no order is left out. Parties count what they receive, so no run comes back to a state,
and a search that ends shows that every run does. Two things save work, and hide no ending:

- A state met before is not searched again. Equal pickles are equal objects, with no list of fields
  to fall out of date; equal objects that pickle differently only cost time.
- A party handles a given message in a given state once, and the answer is reused. A handler sees
  nothing but its own object and the message.

With `reduced`, two kinds of message are delivered as soon as they head their link, because a later
delivery would end the same way:

- `numbernodes`. The mule sends nothing until it has every answer, and files each by sender.
- `move`. It only sets `dominator`, which only `request` reads, and that is behind it on its link.

That rests on what the handlers do, so a test compares it with the full search.
"""

import pickle
from array import array
from operator import itemgetter
from typing import NamedTuple

from dmrp_mpi.engine.strategies import strategy_for
from dmrp_mpi.protocol.messages import KINDS, MOVE, NUMBERNODES, envelope_of, messages_in
from dmrp_mpi.protocol.mule import Mule, deliver_to_mule
from dmrp_mpi.protocol.sensor import Sensor, TableSensor, deliver_to_sensors

_link_of = itemgetter(1, 2)
_MOST_STATES = 500_000


class Ending(NamedTuple):
    """How things stand once no message is left."""

    finished: bool
    route: tuple[int, ...]
    unserved: tuple[int, ...]
    messages: tuple[int, ...]
    too_high: bool
    too_low: bool


def every_order(network, algorithm, ack, *, reduced=False, sensor_class=None):
    """All the endings. A walk that never ends meets the limit on moves: a StrategyError."""
    strategy = strategy_for(algorithm)
    sensor_class = sensor_class or (TableSensor if strategy.reads_tables else Sensor)
    parties = _Parties(network)
    sensors = [
        _SensorParty(sensor_class(node, array("i", table), node == network.base, ack))
        for node, table in enumerate(parties.tables)
    ]
    mule = _MuleParty(strategy, network.base, ack, max_moves=10 * network.nodes)
    mule.travel(parties)
    first_messages = _sent_by(mule)
    # The mule comes last, where its id, -1, finds it.
    start = tuple(map(parties.number, [*sensors, mule])), _with((), first_messages)

    seen, stack, endings = {start}, [start], set()
    while stack:
        numbers, in_flight = stack.pop()
        if not in_flight:
            endings.add(parties.ending(numbers))
        for place, message in _choices(in_flight, reduced):
            receiver = message[2]
            after = list(numbers)
            after[receiver], sent = parties.handle(numbers[receiver], message)
            state = tuple(after), _with(in_flight[:place] + in_flight[place + 1 :], sent)
            if state not in seen:
                seen.add(state)
                stack.append(state)
        assert len(seen) < _MOST_STATES, "the messages never stop, or the network is too large"
    return endings


def _choices(in_flight, reduced):
    """The messages that head their links, each with its place."""
    heads, previous = [], None
    for place, message in enumerate(in_flight):
        if _link_of(message) != previous:
            if reduced and message[0] in (MOVE, NUMBERNODES):
                return [(place, message)]
            heads.append((place, message))
            previous = _link_of(message)
    return heads


def _with(in_flight, sent):
    """Messages sorted by link. The sort is stable, so each link keeps the order of sending."""
    return tuple(sorted(in_flight + sent, key=_link_of)) if sent else in_flight


def _sent_by(party):
    sent = tuple(
        (kind, sender, receiver, tuple(data))
        for envelope in party.outbox
        for kind, sender, receiver, data in messages_in(envelope)
    )
    party.outbox.clear()
    return sent


class _Parties:
    """Numbers each state that a party has been in, and remembers where each message led."""

    def __init__(self, network):
        self.tables = [tuple(network.neighbours(node).tolist()) for node in range(network.nodes)]
        self.positions = None if network.positions is None else network.positions.tolist()
        self._numbers, self._pickles, self._steps = {}, [], {}

    def number(self, party):
        frozen = pickle.dumps(party)
        if frozen not in self._numbers:
            self._numbers[frozen] = len(self._pickles)
            self._pickles.append(frozen)
        return self._numbers[frozen]

    def handle(self, number, message):
        if (number, message) not in self._steps:
            party = pickle.loads(self._pickles[number])
            party.received[message[0]] += 1
            party.handle(message, self)
            sent = _sent_by(party)
            self._steps[number, message] = self.number(party), sent
        return self._steps[number, message]

    def ending(self, numbers):
        parties = [pickle.loads(self._pickles[number]) for number in numbers]
        *sensors, mule = parties
        return Ending(
            finished=mule.mule.finished,
            route=tuple(mule.mule.route),
            unserved=tuple(party.sensor.node for party in sensors if not party.sensor.covered),
            messages=tuple(map(sum, zip(*(party.received for party in parties), strict=True))),
            too_high=mule.too_high,
            too_low=mule.too_low,
        )


class _SensorParty:
    def __init__(self, sensor):
        self.sensor = sensor
        self.outbox = []
        self.received = [0] * len(KINDS)

    def handle(self, message, _):
        deliver_to_sensors(
            {self.sensor.node: self.sensor}, envelope_of(message), self.outbox.append
        )


class _NoClock:
    def start(self):
        pass

    stop = start


class _MuleParty:
    def __init__(self, strategy, base, ack, max_moves):
        self.outbox = []
        self.received = [0] * len(KINDS)
        self.too_high = self.too_low = False
        self.mule = Mule(
            strategy,
            base,
            ack=ack,
            seed=0,
            max_moves=max_moves,
            send=self.outbox.append,
            stopwatch=_NoClock(),
        )

    def handle(self, message, world):
        kind, sender, _, data = message
        if kind == NUMBERNODES:
            route = self.mule.route
            in_range = set(route).union(*(world.tables[node] for node in route))
            true_count = len(set(world.tables[sender]) - in_range)
            self.too_high |= data[0] > true_count
            self.too_low |= data[0] < true_count
        deliver_to_mule(self.mule, envelope_of(message))
        self.travel(world)

    def travel(self, world):
        while self.mule.travelling:
            node = self.mule.route[-1]
            seen = (node, *world.tables[node])
            coordinates = world.positions and [x for near in seen for x in world.positions[near]]
            self.mule.on_arrival(world.tables[node], coordinates)
