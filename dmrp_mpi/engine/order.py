"""The order in which one process delivers the messages that it holds."""

from collections.abc import Sequence
from random import Random

from dmrp_mpi.engine.block import Brief
from dmrp_mpi.protocol.messages import LOST, MULE, Envelope, is_answer, split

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

    def __init__(self, seed: str, sensors_chat: bool = False) -> None:
        self._random_bits = Random(seed).getrandbits
        self._sensors_chat = sensors_chat
        self._now = 0
        self._calendar: list[list[Envelope]] = [[] for _ in range(LONGEST_DELAY + 1)]
        self._last_due: dict[int, int] = {}

    def __bool__(self) -> bool:
        return any(self._calendar)

    def put(self, envelope: Envelope) -> None:
        kind, one, many, _ = envelope
        if kind >= LOST:  # A time-out: the longest that an arrival could have taken.
            self._calendar[LONGEST_DELAY].append(envelope)
            return
        size = len(many)
        drawn = self._random_bits(8 * size).to_bytes(size, "little")
        delays: Sequence[int] = drawn.translate(_DELAY_OF_BYTE)
        # Without ACKs or own messages, only the links from the mule ever hold two at once.
        if (one == MULE or self._sensors_chat) and not is_answer(kind):
            delays = self._behind_earlier(one, many, delays)
        for delay, part in split(envelope, delays).items():
            self._calendar[delay].append(part)

    def take(self) -> list[Envelope]:
        """The messages of the next tick that has any, in the order sent."""
        while True:
            self._now += 1
            self._calendar.append(self._calendar.pop(0))
            if due := self._calendar[0]:
                self._calendar[0] = []
                return due

    def _behind_earlier(
        self, sender: int, nodes: Sequence[int], delays: Sequence[int]
    ) -> list[int]:
        kept = []
        for place, node in enumerate(nodes):
            link = (sender + 1) << 32 | node
            due = max(self._now + delays[place], self._last_due.get(link, 0))
            self._last_due[link] = due
            kept.append(due - self._now)
        return kept


Order = InOrder | RandomDelays


def order_for(brief: Brief, rank: int | None = None) -> Order:
    settings = brief.settings
    if settings.ack:
        return InOrder()
    seed = f"delays {settings.seed}" if rank is None else f"delays {settings.seed} {rank}"
    return RandomDelays(seed, settings.sensor is not None)
