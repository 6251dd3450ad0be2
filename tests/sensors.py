"""Users' sensor rules, good and bad, which the tests name as `sensors:Name`."""

import sys

from dmrp_mpi import SensorRule


class Plain(SensorRule):
    pass


class Weighted(SensorRule):
    def __init__(self, factor=1):
        self.factor = factor

    def report(self, me):
        return self.factor * sum(me.neighbour_data[node]["priority"] for node in me.uncovered)


class Greeter(SensorRule):
    def on_serve(self, me):
        me.send(me.random.choice(me.neighbours), 1, -me.node)


class Gossip(Greeter):
    """Greets back. A greeting and a reply can share a link, and then they race."""

    def on_message(self, me, sender, values):
        assert values[1] == -sender
        if values[0]:
            me.send(sender, 0, -me.node)


class Shy(SensorRule):
    def announce_to(self, me):
        return me.neighbours[::2]


class Raiser(SensorRule):
    def on_serve(self, me):
        return 1 // (me.node != 7)


class Quitter(SensorRule):
    def report(self, me):
        sys.exit(0)


class Stranger(SensorRule):
    def on_serve(self, me):
        me.send(me.node, 1)


class Shouter(SensorRule):
    def announce_to(self, me):
        return [10**6]


class Fractional(SensorRule):
    def on_serve(self, me):
        me.send(me.neighbours[0], 0.5)


class Negative(SensorRule):
    def report(self, me):
        return -1


class Echo(Gossip):
    def on_message(self, me, sender, values):
        me.send(sender, *values)


FAULTS = {
    "Raiser": r"on_serve at node 7: ZeroDivisionError",
    "Quitter": r"report at node \d+: SystemExit",
    "Stranger": r"on_serve at node \d+: it named \d+, which is not a neighbour",
    "Shouter": r"announce_to at node \d+: it named 1000000, which is not a neighbour",
    "Fractional": r"on_serve at node \d+: it sent 0.5",
    "Negative": r"report at node \d+: it returned -1",
    "Echo": r"on_message at node \d+: the exchange of own messages has not ended",
}
