"""The kinds of message, and the envelope in which messages travel.

An envelope `(kind, one, many, data)` holds one message for each node in `many`. The first four
kinds go from `one` to each of `many`; the answers go from each of `many` to `one`. Envelopes are
plain tuples and kinds plain integers, because this is the hot path.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

MULE = -1

KINDS = ("move", "serve", "served", "request", "served_ack", "serve_ack", "numbernodes", "table")
MOVE, SERVE, SERVED, REQUEST, SERVED_ACK, SERVE_ACK, NUMBERNODES, TABLE = range(len(KINDS))
ANSWERS = frozenset({SERVED_ACK, SERVE_ACK, NUMBERNODES, TABLE})
FOR_MULE = ANSWERS - {SERVED_ACK}

# The data of `serve` is the mule's stop and 1 if that is the base; of `numbernodes`, one count for
# each sender; of `table`, its one sender's neighbours. Other kinds have none.
Envelope = tuple[int, int, Sequence[int], Sequence[int]]
Send = Callable[[Envelope], object]

# Kind, sender, receiver, data.
Message = tuple[int, int, int, Sequence[int]]


def messages_in(envelope: Envelope) -> Iterator[Message]:
    kind, one, many, data = envelope
    if kind == NUMBERNODES:
        return ((kind, node, one, (count,)) for node, count in zip(many, data, strict=True))
    if kind in ANSWERS:
        return ((kind, node, one, data) for node in many)
    return ((kind, one, node, data) for node in many)


def envelope_of(message: Message) -> Envelope:
    kind, sender, receiver, data = message
    if kind in ANSWERS:
        return kind, receiver, (sender,), data
    return kind, sender, (receiver,), data


def split(envelope: Envelope, keys: Iterable[int]) -> list[tuple[int, Envelope]]:
    """Regroup an envelope's messages, given one key for each: its delay, say, or its rank."""
    kind, one, many, data = envelope
    groups = defaultdict(list)
    for key, node in zip(keys, many, strict=True):
        groups[key].append(node)
    if kind == NUMBERNODES:
        count = dict(zip(many, data, strict=True)).__getitem__
        return [(key, (kind, one, nodes, [*map(count, nodes)])) for key, nodes in groups.items()]
    return [(key, (kind, one, nodes, data)) for key, nodes in groups.items()]


def payload_bytes(delivered: Sequence[int], table_entries: int) -> int:
    """Four bytes for each sender's id, and for each stop, count or neighbour carried."""
    return 4 * (sum(delivered) + delivered[SERVE] + delivered[NUMBERNODES] + table_entries)
