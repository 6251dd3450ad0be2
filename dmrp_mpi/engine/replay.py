"""Runs the real state machines again, in the order that a trace recorded."""

import math
import os
from dataclasses import replace

from dmrp_mpi.engine.job import Job, make_job
from dmrp_mpi.engine.local import World
from dmrp_mpi.engine.outcome import result_of
from dmrp_mpi.engine.strategies import BUILT_IN, Algorithm
from dmrp_mpi.engine.trace import TraceReader, describe, reading
from dmrp_mpi.errors import InputError
from dmrp_mpi.network.network import Network
from dmrp_mpi.protocol.messages import Envelope, Message, envelope_of, messages_in
from dmrp_mpi.results import RunResult


class Links:
    """The messages on their way, in order on each link from a sender to a receiver."""

    def __init__(self) -> None:
        self.held: dict[tuple[int, int], list[Message]] = {}

    def put(self, envelope: Envelope) -> None:
        for kind, sender, receiver, data in messages_in(envelope):
            message = kind, sender, receiver, tuple(data)
            self.held.setdefault((sender, receiver), []).append(message)

    def take(self, link: tuple[int, int]) -> Message:
        message = self.held[link].pop(0)
        if not self.held[link]:
            del self.held[link]
        return message


def replay(trace: str | os.PathLike[str], *, algorithm: Algorithm | None = None) -> RunResult:
    """Repeat a recorded run in this process. `ranks` and `seconds` stay those of the recording.

    A trace of your own mule needs that mule as `algorithm`. CheckError names the first message
    that disagrees.
    """
    return replay_with_network(trace, algorithm, per_sensor=False)[1]


def replay_with_network(
    path: str | os.PathLike[str], algorithm: Algorithm | None, *, per_sensor: bool
) -> tuple[Network, RunResult]:
    with reading(path) as trace:
        job = _job_of(trace, algorithm)
        links = Links()
        world = World(job, links.put)
        for number, recorded in enumerate(trace.messages(), start=1):
            link = recorded[1:3]
            sent = links.take(link) if link in links.held else None
            if sent is None or sent != recorded:
                instead = f"the link holds {describe(sent)}" if sent else "no such message was sent"
                raise trace.wrong(f"message {number} is {describe(recorded)}, but {instead}")
            world.deliver(envelope_of(sent))
        for held in links.held.values():
            raise trace.wrong(f"the trace ends, but {describe(held[0])} was never delivered")
        stored = trace.result
        result = result_of(job, world.outcome())
        result = replace(result, ranks=stored.ranks, seconds=stored.seconds)
        for name, value in vars(result).items():
            if not _agrees(name, getattr(stored, name), value):
                raise trace.wrong(f"the recorded result's {name!r} is not what its messages give")
        if not per_sensor and stored.sent is None:
            result = replace(result, sent=None, received=None)
        return trace.network, result


def _agrees(name: str, stored: object, replayed: object) -> bool:
    if name == "distance" and isinstance(stored, float) and isinstance(replayed, float):
        return math.isclose(stored, replayed)  # Machines differ in the last digit.
    return stored == replayed or (name in ("sent", "received") and stored is None)


def _job_of(trace: TraceReader, algorithm: Algorithm | None) -> Job:
    header = trace.header
    types = {"algorithm": str, "ack": bool, "seed": int, "max_moves": int}
    for name, kind in types.items():
        if type(header.get(name)) is not kind:
            raise trace.wrong(f"the header's {name!r} is missing or damaged")
    recorded = header["algorithm"]
    if algorithm is None and recorded not in BUILT_IN:
        raise InputError(
            f"this trace is of the mule {recorded}. A trace never chooses what code to import: "
            f"pass --algorithm {recorded}"
        )
    job = make_job(
        trace.network,
        algorithm or recorded,
        ack=header["ack"],
        seed=header["seed"],
        max_moves=header["max_moves"],
        per_sensor=True,
    )
    return replace(job, algorithm=recorded)
