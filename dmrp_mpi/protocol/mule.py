"""The mule: what Algorithms 1 and 4 share. Its strategy decides whom to ask and where to go."""

from collections.abc import Sequence
from random import Random
from typing import Protocol

from dmrp_mpi.protocol.messages import (
    MOVE,
    MULE,
    NUMBERNODES,
    REQUEST,
    SERVE,
    SERVE_ACK,
    TABLE,
    Envelope,
    Send,
)
from dmrp_mpi.protocol.referee import Referee
from dmrp_mpi.protocol.strategy import Stop, Strategy


class Stopwatch(Protocol):
    """Told when each decision begins and ends."""

    def start(self) -> None: ...
    def stop(self) -> None: ...


class Mule:
    """While `travelling`, it waits for `on_arrival` with the table of the route's last node."""

    _stop: Stop

    def __init__(
        self,
        strategy: Strategy,
        base: int,
        *,
        ack: bool,
        seed: int,
        max_moves: int,
        send: Send,
        stopwatch: Stopwatch,
    ) -> None:
        self.route = [base]
        self.travelling = True
        self.finished = False
        self.awaited: set[int] = set()
        self._referee = Referee(strategy, max_moves)
        self._reads_tables = bool(strategy.reads_tables)
        self._ack = ack
        self._random = Random(f"mule {seed}")
        self._send = send
        self._stopwatch = stopwatch
        self._parents: dict[int, int | None] = {}
        self._heard = {base}
        self._counts: dict[int, int] = {}
        self._tables: dict[int, tuple[int, ...]] = {}

    def on_arrival(self, neighbours: tuple[int, ...], coordinates: Sequence[float] | None) -> None:
        """`coordinates` are x and y of the node reached, then of each neighbour."""
        self.travelling = False
        node = self.route[-1]
        first_visit = node not in self._parents
        parent = self._parents.setdefault(node, self.route[-2] if len(self.route) > 1 else None)
        self._counts, self._tables = {}, {}
        self._stop = Stop(
            node, neighbours, parent, first_visit, self._tables, self._random, coordinates
        )
        if first_visit:
            self._serve(neighbours)
        if not self.awaited:
            self._ask()

    def on_serve_ack(self, sensor: int) -> None:
        self.awaited.remove(sensor)
        if not self.awaited:
            self._ask()

    def on_table(self, sensor: int, neighbours: Sequence[int]) -> None:
        self._tables[sensor] = tuple(neighbours)
        self.on_serve_ack(sensor)

    def on_numbernodes(self, sensor: int, count: int) -> None:
        self._counts[sensor] = count
        self.awaited.remove(sensor)
        if not self.awaited:
            self._request(self._referee.ask_more(self._stop, self._counts))

    def _serve(self, sensors: Sequence[int]) -> None:
        if self._reads_tables:
            sensors = [sensor for sensor in sensors if sensor not in self._heard]
            self._heard.update(sensors)
            self._tables.update(dict.fromkeys(sensors, ()))  # Fixes their order, as in `_request`.
        if self._ack or self._reads_tables:
            self.awaited.update(sensors)
        if sensors:
            self._send((SERVE, MULE, sensors, (self._stop.node, int(self._stop.parent is None))))

    def _ask(self) -> None:
        self._stopwatch.start()
        if self._reads_tables:
            self._move()
        else:
            self._request(self._referee.ask(self._stop) or self._referee.ask_more(self._stop, {}))

    def _request(self, sensors: Sequence[int]) -> None:
        if not sensors:
            self._move()
            return
        # The strategy sees the counts in the order asked, whatever order they come back in.
        self._counts.update(dict.fromkeys(sensors, 0))
        self.awaited.update(sensors)
        self._send((REQUEST, MULE, sensors, ()))

    def _move(self) -> None:
        node = self._referee.choose(self._stop, self._counts)
        self._stopwatch.stop()
        if node is None:
            self.finished = True
        else:
            self.route.append(node)
            self.travelling = True
            self._send((MOVE, MULE, (node,), ()))


def deliver_to_mule(mule: Mule, envelope: Envelope) -> None:
    """Hand each message to the mule's handler."""
    kind, _, senders, data = envelope
    if kind == NUMBERNODES:
        for sensor, count in zip(senders, data, strict=True):
            mule.on_numbernodes(sensor, count)
    elif kind == SERVE_ACK:
        for sensor in senders:
            mule.on_serve_ack(sensor)
    elif kind == TABLE:
        mule.on_table(senders[0], data)
