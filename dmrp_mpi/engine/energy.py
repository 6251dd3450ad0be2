"""What each transmission costs its sender and its receiver. docs/radio.md gives the sources."""

from collections import Counter
from collections.abc import Sequence

from dmrp_mpi.engine.block import Block
from dmrp_mpi.protocol.messages import (
    FRAME_HEADER,
    MULE,
    SERVED,
    Envelope,
    frames,
    is_answer,
    payload_bytes,
)
from dmrp_mpi.settings import Settings

BITS_A_SECOND = 250_000
ATTOJOULES_A_JOULE = 10**18

# Attojoules a bit. The CC2420 draws 57.42 mW to send and 62 mW to receive.
_CC2420_SEND = 57_420 * 10**12 // BITS_A_SECOND
_CC2420_RECEIVE = 62_000 * 10**12 // BITS_A_SECOND
_ELECTRONICS = 50 * 10**9
_FREE_SPACE, _MULTIPATH, _MULTIPATH_METRES = 10**7, 1300, 87.7


class Batteries:
    def __init__(self, block: Block, settings: Settings, spent: Counter[int]) -> None:
        self._spent = spent
        self._dead = block.dead
        self._lengths = block.lengths if settings.energy == "first-order" else None
        self._to_receive = _CC2420_RECEIVE if self._lengths is None else _ELECTRONICS
        self._broadcast = settings.broadcast
        self._announced: set[int] = set()

    def charge(self, envelope: Envelope, arcs: Sequence[int], arrived: Envelope | None) -> None:
        kind, one, many, data = envelope
        payload = payload_bytes(kind, data)
        bits = 8 * (payload + FRAME_HEADER * frames(payload))
        spent, reception = self._spent, bits * self._to_receive
        heard = () if arrived is None else arrived[2]
        if is_answer(kind):
            for node, price in zip(many, self._to_send(arcs), strict=True):
                spent[node] += bits * price
            if one != MULE:
                spent[one] += reception * len(heard)
            return
        for node in heard:
            if node not in self._dead:  # A `move` arrives there all the same.
                spent[node] += reception
        if self._broadcast and kind == SERVED and one not in self._announced:
            self._announced.add(one)
            spent[one] += bits * max(self._to_send(arcs))
        elif one != MULE:
            spent[one] += bits * sum(self._to_send(arcs))

    def _to_send(self, arcs: Sequence[int]) -> list[int]:
        if self._lengths is None:
            return [_CC2420_SEND] * len(arcs)
        return [_first_order(self._lengths[arc]) for arc in arcs]


def _first_order(metres: float) -> int:
    square = metres * metres
    is_near = metres < _MULTIPATH_METRES
    return _ELECTRONICS + round(_FREE_SPACE * square if is_near else _MULTIPATH * square * square)
