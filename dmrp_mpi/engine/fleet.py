"""The mules take turns, in the order of their numbers. The paper's run is a fleet of one.

Only the mule whose turn it is sends or waits, so on the radio they all go by the one name MULE.
"""

from collections.abc import Sequence

from dmrp_mpi.protocol.mule import Mule


class Fleet:
    """In round 0 each mule only arrives at the base, and serves there."""

    def __init__(self, mules: Sequence[Mule]) -> None:
        self.mules = list(mules)
        self.active = mules[0]
        self.round = 0
        self.finished = False
        self._to_come = self.mules[:0:-1]

    def next_to_arrive(self) -> Mule | None:
        """Pass the turn on until a mule travels; None while one awaits answers, or at the end."""
        while not self.active.travelling:
            if self.active.awaited or self.finished:
                return None
            self._pass_turn()
        return self.active

    def _pass_turn(self) -> None:
        if not self._to_come:
            self.round += 1
            self._to_come = [mule for mule in reversed(self.mules) if not mule.finished]
        self.finished = not self._to_come
        if self._to_come:
            self.active = self._to_come.pop()
            if self.round:
                self.active.take_turn()
