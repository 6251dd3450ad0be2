"""From what an engine saw to a checked result."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass

from dmrp_mpi.engine.audit import check_walk, stale_replies
from dmrp_mpi.engine.job import Job
from dmrp_mpi.engine.meter import Meter
from dmrp_mpi.engine.mule_host import MuleHost
from dmrp_mpi.engine.trace import writing
from dmrp_mpi.protocol.messages import KINDS, TABLE, Send, payload_bytes
from dmrp_mpi.results import RunResult, route_fields


@dataclass(frozen=True)
class Outcome:
    host: MuleHost
    meter: Meter
    unserved: list[int]
    seconds: float
    ranks: int


# Carries a job's messages to the last, and passes each to the recorder, if there is one.
Engine = Callable[[Job, Send | None], Outcome]


def run_job(job: Job, engine: Engine) -> RunResult:
    with nullcontext() if job.trace is None else writing(job.trace, job) as trace:
        result = result_of(job, engine(job, trace.record if trace else None))
        if trace:
            trace.finish(result)
    return result


def result_of(job: Job, outcome: Outcome) -> RunResult:
    network, rules, meter = job.network, job.rules, outcome.meter
    route, times = outcome.host.mule.route, outcome.host.times
    check_walk(network, route, outcome.unserved)
    messages = {"total": sum(meter.delivered), **dict(zip(KINDS, meter.delivered, strict=True))}
    if not rules.tables:
        del messages[KINDS[TABLE]]
    nodes = range(network.nodes)
    return RunResult(
        **route_fields(network, route),
        algorithm=job.algorithm,
        ack=rules.ack,
        seed=rules.seed,
        ranks=outcome.ranks,
        unserved=tuple(sorted(outcome.unserved)),
        messages=messages,
        payload_bytes=payload_bytes(meter.delivered, meter.table_entries),
        stale_replies=stale_replies(network, route, outcome.host.replies),
        seconds={
            "protocol": outcome.seconds,
            "decision_mean": times.total / times.decisions,
            "decision_max": times.longest,
        },
        sent=tuple(meter.sent[node] for node in nodes) if rules.per_sensor else None,
        received=tuple(meter.received[node] for node in nodes) if rules.per_sensor else None,
    )
