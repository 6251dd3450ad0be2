"""What a radio that loses adds to the mule. It repeats and gives up by the rule in repeats.py."""

from collections.abc import Sequence

from dmrp_mpi.protocol.messages import MULE, NUMBERNODES, REQUEST, SERVE
from dmrp_mpi.protocol.mule import Equipment, Mule
from dmrp_mpi.protocol.repeats.sensor import worth_repeating
from dmrp_mpi.protocol.strategy import Strategy


class RepeatingMule(Mule):
    def __init__(self, strategy: Strategy, number: int, equipment: Equipment) -> None:
        Mule.__init__(self, strategy, number, equipment)
        self._retries = equipment.settings.repeats
        self._losses: dict[int, int] = {}
        # How often a table-reading mule has asked again in this turn; -1 outside its turn.
        self._asked_again = -1

    def on_arrival(self, neighbours: tuple[int, ...], coordinates: Sequence[float] | None) -> None:
        Mule.on_arrival(self, neighbours, coordinates)
        node = self.route[-1]
        if self._reads_tables and node not in self._heard:  # It reads this table where it stands.
            self._heard.add(node)
            self._tables[node] = neighbours

    def on_lost(self, kind: int, sensors: Sequence[int]) -> None:
        """A message to or from each of these sensors was lost."""
        requested = kind in (REQUEST, NUMBERNODES)
        if not (requested or self._ack or self._reads_tables):  # That `serve` was no question.
            return
        again = worth_repeating(self._losses, sensors, self._retries)
        if again and requested:
            self._send((REQUEST, MULE, again, ()))
        elif again:
            self._send((SERVE, MULE, again, (self.stop.node, int(self.stop.parent is None))))
        if len(again) < len(sensors):
            self._give_up(requested, frozenset(sensors).difference(again))

    def on_table(self, sensor: int, neighbours: Sequence[int]) -> None:
        if sensor in self.stop.silent:
            self._set_silent(self.stop.silent - {sensor})
        Mule.on_table(self, sensor, neighbours)

    def on_serve_ack(self, sensor: int) -> None:
        Mule.on_serve_ack(self, sensor)
        if self._asked_again >= 0 and not self.awaited:
            self._move()

    def _give_up(self, requested: bool, sensors: frozenset[int]) -> None:
        if requested or self._reads_tables:
            self._set_silent(self.stop.silent | sensors)
        for sensor in sensors:
            if requested:
                self.on_numbernodes(sensor, 0)
            else:
                self.on_serve_ack(sensor)

    def _set_silent(self, sensors: frozenset[int]) -> None:
        # Sorted, so that a strategy meets them in one order, whichever order they were lost in.
        vars(self.stop)["silent"] = frozenset(sorted(sensors))

    def _serve(self, sensors: Sequence[int]) -> None:
        self._losses.clear()
        Mule._serve(self, sensors)

    def _request(self, sensors: Sequence[int]) -> None:
        self._losses.clear()
        Mule._request(self, sensors)

    def _move(self) -> None:
        if self._reads_tables:
            self._asked_again += 1
            self._serve(self._referee.ask_again(self.stop, self._asked_again))
        if not self.awaited:
            self._asked_again = -1
            Mule._move(self)
