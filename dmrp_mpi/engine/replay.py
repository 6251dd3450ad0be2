"""Runs the real state machines again, in the order that a trace recorded."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace

from dmrp_mpi.engine.algorithms import BUILT_IN, Algorithm, Rule, find_mule, sensor_class
from dmrp_mpi.engine.job import Job, make_job, taken_by
from dmrp_mpi.engine.local import World
from dmrp_mpi.engine.outcome import Outcome, result_of
from dmrp_mpi.engine.trace import TraceReader, describe, reading
from dmrp_mpi.errors import InputError, StrategyError
from dmrp_mpi.protocol.messages import LOST, Envelope, Message, envelope_of, is_answer, messages_in
from dmrp_mpi.results import RunResult
from dmrp_mpi.settings import Settings

_PER_SENSOR = ("sent", "received", "joules", "served_at")

# Sender, receiver, and whether it is the way by which a sender learns of its lost questions.
Link = tuple[int, int, bool]


class Links:
    """The messages on their way, in order on each link from a sender to a receiver."""

    def __init__(self) -> None:
        self.held: dict[Link, list[Message]] = {}

    def put(self, envelope: Envelope) -> None:
        for kind, sender, receiver, data in messages_in(envelope):
            message = kind, sender, receiver, tuple(data)
            self.held.setdefault(_link_of(message), []).append(message)

    def take(self, link: Link) -> Message:
        message = self.held[link].pop(0)
        if not self.held[link]:
            del self.held[link]
        return message


def repeat(
    path: str | os.PathLike[str],
    algorithm: Algorithm | None,
    sensor: Rule | None,
    *,
    per_sensor: bool,
) -> tuple[Job, Outcome, RunResult]:
    """Raises CheckError at the first message that disagrees."""
    with reading(path) as trace:
        job = _job_of(trace, algorithm, sensor)
        outcome = _deliver_all(trace, job)
        result = result_of(job, outcome)
        if outcome.failure is not None:
            return job, outcome, result
        stored = trace.ending
        assert isinstance(stored, RunResult)
        result = replace(result, ranks=stored.ranks, seconds=stored.seconds)
        for name, value in vars(result).items():
            was_left_out = name in _PER_SENSOR and stored.sent is None
            if not (was_left_out or _agrees(getattr(stored, name), value)):
                raise trace.wrong(f"the recorded result's {name!r} is not what its messages give")
        if not per_sensor and stored.sent is None:
            result = replace(result, sent=None, received=None, joules=None, served_at=None)
        return job, outcome, result


def _deliver_all(trace: TraceReader, job: Job) -> Outcome:
    links = Links()
    number, recorded = 0, None

    def check_fate(envelope: Envelope) -> None:
        if recorded and envelope[0] != recorded[0]:
            fate = "loses" if envelope[0] >= LOST else "delivers"
            raise trace.wrong(f"message {number} is {describe(recorded)}, but the radio {fate} it")

    world = World(job, links.put, check_fate)
    try:
        world.start()
        for number, recorded in enumerate(trace.messages(), start=1):
            link = _link_of(recorded)
            sent = links.take(link) if link in links.held else None
            if sent is None or sent[0] % LOST != recorded[0] % LOST or sent[3] != recorded[3]:
                instead = f"the link holds {describe(sent)}" if sent else "no such message was sent"
                raise trace.wrong(f"message {number} is {describe(recorded)}, but {instead}")
            world.deliver(envelope_of(sent))
    except StrategyError as error:
        return world.outcome(error)
    if isinstance(trace.ending, str):
        raise trace.wrong(f"the recorded run failed here, but this one does not: {trace.ending}")
    for held in links.held.values():
        raise trace.wrong(f"the trace ends, but {describe(held[0])} was never delivered")
    return world.outcome()


def _link_of(message: Message) -> Link:
    kind, sender, receiver, _ = message
    return sender, receiver, kind >= LOST and not is_answer(kind - LOST)


def _agrees(stored: object, replayed: object) -> bool:
    if stored == replayed:
        return True
    if isinstance(stored, float) and isinstance(replayed, float):
        return math.isclose(stored, replayed)  # Machines differ in the last digit.
    if isinstance(stored, Mapping) and isinstance(replayed, Mapping):
        return stored.keys() == replayed.keys() and all(
            _agrees(value, replayed[name]) for name, value in stored.items()
        )
    if isinstance(stored, tuple) and isinstance(replayed, tuple):
        return len(stored) == len(replayed) and all(map(_agrees, stored, replayed))
    return False


def _job_of(trace: TraceReader, algorithm: Algorithm | None, sensor: Rule | None) -> Job:
    types = {"algorithm": str, "ack": bool, "seed": int, "max_moves": int}
    for name, kind in types.items():
        if type(trace.header.get(name)) is not kind:
            raise trace.wrong(f"the header's {name!r} is missing or damaged")
    try:
        recorded = Settings.of_record(trace.header)._replace(per_sensor=True)
    except InputError as error:
        raise trace.wrong(f"the header is damaged: {error}") from None
    missing = {
        "--algorithm": algorithm is None
        and recorded.algorithm not in BUILT_IN
        and recorded.algorithm,
        "--sensor": sensor is None and recorded.sensor,
    }
    if flags := [f"{flag} {name}" for flag, name in missing.items() if name]:
        raise InputError(
            "this trace is of your own code. A trace never chooses what code to import: "
            f"pass {' '.join(flags)}"
        )
    if sensor is not None and recorded.sensor is None:
        raise InputError("this trace is of the built-in sensor: leave out --sensor")
    algorithm = recorded.algorithm if algorithm is None else algorithm
    # A mule that is given as an object was made with its parameters already.
    stored = dict(recorded.parameters)
    taken = taken_by(find_mule(algorithm), stored) | taken_by(
        sensor and sensor_class(sensor), stored
    )
    settings = recorded._replace(parameters=tuple(taken.items()))
    job = make_job(trace.network, settings, algorithm=algorithm, sensor=sensor)
    return replace(job, setup=job.setup._replace(settings=recorded))
