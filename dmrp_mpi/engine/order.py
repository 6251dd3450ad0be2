"""The order in which one process delivers the messages that it holds."""

from collections import deque
from collections.abc import Iterable
from random import Random

from dmrp_mpi.protocol.messages import ANSWERS, MULE, Envelope, split

# About 0.5 to 1.5 times the mean. Eight values, so that one random byte gives one fair delay.
SHORTEST_DELAY, LONGEST_DELAY = 4, 11
_DELAY_OF_BYTE = bytes(range(SHORTEST_DELAY, LONGEST_DELAY + 1)) * 32


class InOrder:
    """First in, first out. With ACKs no order changes the outcome, so the quickest will do."""

    def __init__(self) -> None:
        self._held: list[Envelope] = []
        self.put = self._held.append

    def __bool__(self) -> bool:
        return bool(self._held)

    def take(self) -> list[Envelope]:
        due = self._held.copy()
        self._held.clear()
        return due


class RandomDelays:
    """Each message takes its own whole number of ticks, uniformly drawn. Links stay in order."""

    def __init__(self, seed: str) -> None:
        self._random = Random(seed)
        self._now = 0
        self._calendar: deque[list[Envelope]] = deque([] for _ in range(LONGEST_DELAY + 1))
        self._last_from_mule: dict[int, int] = {}

    def __bool__(self) -> bool:
        return any(self._calendar)

    def put(self, envelope: Envelope) -> None:
        kind, one, many, _ = envelope
        delays: Iterable[int] = self._random.randbytes(len(many)).translate(_DELAY_OF_BYTE)
        # Without ACKs, only the links from the mule ever hold two messages at once.
        if one == MULE and kind not in ANSWERS:
            delays = self._behind_earlier(many, delays)
        calendar = self._calendar
        for delay, part in split(envelope, delays):
            calendar[delay].append(part)

    def take(self) -> list[Envelope]:
        """The messages of the next tick that has any, in the order sent."""
        while True:
            self._now += 1
            self._calendar.rotate(-1)
            if due := self._calendar[0]:
                self._calendar[0] = []
                return due

    def _behind_earlier(self, nodes: Iterable[int], delays: Iterable[int]) -> list[int]:
        now, last = self._now, self._last_from_mule
        kept = []
        for node, delay in zip(nodes, delays, strict=True):
            if last.get(node, 0) < now + delay:
                last[node] = now + delay
            kept.append(last[node] - now)
        return kept


Order = InOrder | RandomDelays
