"""Users' mules, good and bad, which the tests name as `mules:Name`."""

import os
import signal
import sys
import time

from dmrp_mpi import Strategy


class Greedy(Strategy):
    def choose(self, stop, counts):
        best = max(counts, key=counts.get, default=None)
        return best if best is not None and counts[best] else stop.parent


class Chatty(Greedy):
    def ask(self, stop):
        print("at", stop.node)
        return stop.neighbours


class Dice(Strategy):
    def choose(self, stop, counts):
        useful = [node for node in counts if counts[node]]
        return stop.random.choice(useful) if useful else stop.parent


class Jumper(Strategy):
    def choose(self, stop, counts):
        return stop.node


class Raiser(Greedy):
    def choose(self, stop, counts):
        return 1 // 0 if stop.parent is not None else super().choose(stop, counts)


class Quitter(Strategy):
    def choose(self, stop, counts):
        sys.exit(0)


class Wanderer(Strategy):
    def choose(self, stop, counts):
        return stop.neighbours[0]


class Settler(Strategy):
    def choose(self, stop, counts):
        return stop.neighbours[0] if stop.parent is None else None


class Slow(Greedy):
    def __init__(self):
        time.sleep(0.03)


class Stuck(Strategy):
    def choose(self, stop, counts):
        print("stuck", flush=True)
        time.sleep(600)


class Killer(Strategy):
    def choose(self, stop, counts):
        os.kill(os.getpid(), signal.SIGKILL)


class Visitor(Strategy):
    """Reads tables, makes no use of them, and stands on every node."""

    reads_tables = True

    def __init__(self):
        self.seen = set()

    def choose(self, stop, counts):
        self.seen.add(stop.node)
        return min(set(stop.neighbours) - self.seen, default=stop.parent)


class Far(Greedy):
    def __init__(self, least=1):
        self.least = least

    def choose(self, stop, counts):
        return super().choose(stop, {n: c for n, c in counts.items() if c >= self.least})


far2 = Far(2)
