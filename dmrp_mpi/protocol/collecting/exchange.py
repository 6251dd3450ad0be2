"""The exchange of `collect` and `data`, by which one reading at a time changes hands.

The data of `collect` is how many readings each sensor has made by now, and how many of this
sensor's have arrived on this tour. The first stands for the sensor's clock. The second stands for
the link's own acknowledgement: a reading leaves its buffer only once it is known to have arrived.
Neither counts as payload.

The data of `data` is how many more the sensor holds; then, if it brings a reading, that reading's
origin, number and size in bytes.
"""

from collections.abc import Iterable, Sequence

from dmrp_mpi.protocol.collecting.buffer import Buffer
from dmrp_mpi.protocol.messages import COLLECT, DATA, Send
from dmrp_mpi.protocol.repeats.sensor import worth_repeating


class Source:
    """The part of a sensor that makes readings and holds them. It lasts from tour to tour."""

    def __init__(self, node: int, capacity: int | None, reading_bytes: int) -> None:
        self.node = node
        self.buffer = Buffer()
        self.made = self.overflowed = 0
        self._capacity = capacity
        self._reading_bytes = reading_bytes
        self._released = 0

    def make_readings(self, made: int) -> None:
        """Catch up with the clock, by which it should have made this many."""
        if made > self.made:
            self.buffer.add(self.node, self.made + 1, made)
            self.made = made
            self._overflow()

    def on_collect(self, asker: int, made: int, arrived: int, send: Send) -> None:
        self._release(arrived)
        self.make_readings(made)
        # Another mule of the fleet may have been here later by the clock, but earlier in turn.
        available = self.buffer.size - (self.made - made)
        if available > 0:
            number, origin, _ = self.buffer.series[0]
            send((DATA, asker, (self.node,), (available - 1, origin, number, self._reading_bytes)))
        else:
            send((DATA, asker, (self.node,), (0,)))

    def end_tour(self, made: int, arrived: int) -> None:
        self._release(arrived)
        self._released = 0
        self.make_readings(made)
        self._overflow()  # A relay may hold more while it passes readings on, but not afterwards.

    def _release(self, arrived: int) -> None:
        self.buffer.drop_oldest(arrived - self._released)
        self._released = arrived

    def _overflow(self) -> None:
        if self._capacity is not None and self.buffer.size > self._capacity:
            excess = self.buffer.size - self._capacity
            self.overflowed += excess
            self.buffer.drop_oldest(excess)


class Collector:
    """The part of a mule, or of a relay, that empties sensors into `cargo` during one tour.

    `arrived` counts each sensor's readings that have arrived, at this collector or another.
    """

    def __init__(
        self, asker: int, cargo: Buffer, arrived: dict[int, int], retries: int, send: Send
    ) -> None:
        self.cargo = cargo
        self.awaited: set[int] = set()
        self._asker, self._arrived, self._retries, self._send = asker, arrived, retries, send
        self._emptied: set[int] = set()
        self._losses: dict[int, int] = {}
        self._made = 0

    def collect(self, sensors: Iterable[int], made: int) -> None:
        """Ask those of the sensors that it has not emptied yet."""
        self._made = made
        asked = [sensor for sensor in sensors if sensor not in self._emptied]
        for sensor in asked:
            self._losses.pop(sensor, None)
        self.awaited.update(asked)
        self._ask(asked)

    def on_data(self, sensor: int, data: Sequence[int]) -> None:
        if len(data) > 1:
            self.cargo.add(data[1], data[2], data[2])
            self._arrived[sensor] = self._arrived.get(sensor, 0) + 1
        if data[0]:
            self._losses.pop(sensor, None)  # Each reading's question has its own retries.
            self._send((COLLECT, self._asker, (sensor,), (self._made, self._arrived[sensor])))
        else:
            self._emptied.add(sensor)
            self.awaited.remove(sensor)

    def on_lost(self, sensors: Sequence[int]) -> None:
        """A `collect` to each of these sensors was lost, or its `data` was."""
        again = worth_repeating(self._losses, sensors, self._retries)
        self.awaited.difference_update(sensors)
        self.awaited.update(again)
        self._ask(again)

    def _ask(self, sensors: list[int]) -> None:
        """Sensors that are told the same share an envelope."""
        groups: dict[int, list[int]] = {}
        for sensor in sensors:
            groups.setdefault(self._arrived.get(sensor, 0), []).append(sensor)
        for arrived, group in groups.items():
            self._send((COLLECT, self._asker, group, (self._made, arrived)))
