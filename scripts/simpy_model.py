"""AlgNUM with ACKs as a SimPy user would write it: a process and a store for each party.

It does no more than the protocol needs: no timeouts, no logging, and tuples for messages.
"""

import time
from collections.abc import Generator, Sequence
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]
MULE = -1


class Model:
    def __init__(self, neighbours: Sequence[Sequence[int]], base: int) -> None:
        self.neighbours = neighbours
        self.base = base
        self.moves = self.messages = 0
        self.environment = simpy.Environment()
        self.inboxes = [simpy.Store(self.environment) for _ in range(len(neighbours) + 1)]
        for node in range(len(neighbours)):
            self.environment.process(self.sensor(node))
        self.environment.process(self.mule())

    def run(self) -> dict[str, float]:
        began = time.perf_counter()
        self.environment.run()
        seconds = time.perf_counter() - began
        return {"moves": self.moves, "messages": self.messages, "seconds": seconds}

    def send(self, kind: str, sender: int, receiver: int, value: int = 0) -> None:
        self.messages += 1
        self.inboxes[receiver].put((kind, sender, value))

    def sensor(self, node: int) -> Process:
        covered = dominator = node == self.base
        uncovered, unanswered = len(self.neighbours[node]), 0
        while True:
            kind, sender, stop = yield self.inboxes[node].get()
            if kind == "served":
                uncovered -= 1
                self.send("served_ack", node, sender)
            elif kind == "served_ack":
                unanswered -= 1
                if not unanswered:
                    self.send("serve_ack", node, MULE)
            elif kind == "serve":
                if not covered:
                    covered = True
                    uncovered -= stop == self.base
                    unanswered = len(self.neighbours[node]) - 1
                    for near in self.neighbours[node]:
                        if near != stop:
                            self.send("served", node, near)
                if not unanswered:
                    self.send("serve_ack", node, MULE)
            elif kind == "request":
                self.send("numbernodes", node, MULE, 0 if dominator else uncovered)
            else:
                dominator = True

    def mule(self) -> Process:
        path, forward = [self.base], True
        while path:
            stop = path[-1]
            best = (0, 0)
            for kind in ("serve", "request") if forward else ("request",):
                for near in self.neighbours[stop]:
                    self.send(kind, MULE, near, stop)
                for _ in self.neighbours[stop]:
                    _, sender, count = yield self.inboxes[MULE].get()
                    best = max(best, (count, -sender))
            forward = best[0] > 0
            path = [*path, -best[1]] if forward else path[:-1]
            if path:
                self.moves += 1
                self.send("move", MULE, path[-1])
