"""The kinds of message, and the envelope in which messages travel.

An envelope `(kind, one, many, data)` holds one message for each node in `many`. An answer goes from
each of `many` to `one`; any other kind goes from `one` to each of `many`. Envelopes are plain
tuples and kinds plain integers, because this is the hot path.
"""

from collections.abc import Callable, Iterator, Sequence

MULE = -1

KINDS = (
    *("move", "serve", "served", "request"),
    *("served_ack", "serve_ack", "numbernodes", "table"),
    "custom",
)
MOVE, SERVE, SERVED, REQUEST, SERVED_ACK, SERVE_ACK, NUMBERNODES, TABLE, CUSTOM = range(len(KINDS))
# `LOST + kind` is no radio message: it tells `one` that these messages did not arrive.
LOST = len(KINDS)

# The data of `serve` is the mule's stop and 1 if that is the base; of `numbernodes`, one count for
# each sender; of `table`, its one sender's neighbours; of `custom`, what a sensor rule chose.
Envelope = tuple[int, int, Sequence[int], Sequence[int]]
Send = Callable[[Envelope], object]

# Kind, sender, receiver, data.
Message = tuple[int, int, int, Sequence[int]]

# Bytes, as in IEEE 802.15.4.
FRAME_PAYLOAD, FRAME_HEADER = 118, 15

# Names of their own, which can be C integers because no other module imports them.
_FIRST_ANSWER, _LAST_ANSWER = SERVED_ACK, TABLE


def is_answer(kind: int) -> bool:
    return _FIRST_ANSWER <= kind <= _LAST_ANSWER


def is_for_mule(kind: int, one: int) -> bool:
    return one == MULE and (is_answer(kind) or kind >= LOST)


def messages_in(envelope: Envelope) -> Iterator[Message]:
    kind, one, many, data = envelope
    if kind % LOST == NUMBERNODES:
        return ((kind, node, one, (count,)) for node, count in zip(many, data, strict=True))
    if is_answer(kind % LOST):
        return ((kind, node, one, data) for node in many)
    return ((kind, one, node, data) for node in many)


def envelope_of(message: Message) -> Envelope:
    kind, sender, receiver, data = message
    if is_answer(kind % LOST):
        return kind, receiver, (sender,), data
    return kind, sender, (receiver,), data


def payload_bytes(kind: int, data: Sequence[int]) -> int:
    """Of each message: four for the sender's id, and for each stop, count or value carried."""
    return 4 + 4 * (1 if kind in (SERVE, NUMBERNODES) else len(data))


def frames(payload: int) -> int:
    return (payload + FRAME_PAYLOAD - 1) // FRAME_PAYLOAD
