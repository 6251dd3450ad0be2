"""From what an engine saw to a checked result."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dmrp_mpi.engine.audit import check_walk, serving_stops, true_counts
from dmrp_mpi.engine.costs import energy_fields, payload_of, tour_fields
from dmrp_mpi.engine.job import Job
from dmrp_mpi.engine.logbook import Logbook
from dmrp_mpi.engine.meter import Meter
from dmrp_mpi.engine.mule_host import MuleHost
from dmrp_mpi.errors import StrategyError
from dmrp_mpi.protocol.messages import CUSTOM, KINDS, LOST, TABLE, Send
from dmrp_mpi.results import RunResult, route_fields


class Outcome(NamedTuple):
    """The host's meter holds every rank's counts. `unreached` is the sensors' own word."""

    host: MuleHost
    unreached: list[int]
    seconds: float
    ranks: int
    failure: StrategyError | None


# Carries a job's messages to the last, and passes each to the recorder, if there is one.
Engine = Callable[[Job, Send | None], Outcome]


def result_of(job: Job, outcome: Outcome) -> RunResult:
    """After a failure it holds the walk so far, which is fit only for a picture."""
    network, settings, host = job.network, job.settings, outcome.host
    log, times = host.log, host.times
    routes = [mule.route for mule in host.fleet.mules]
    serving = serving_stops(network, log, job.dead)
    unserved = set(np.flatnonzero(serving == len(log.nodes)).tolist()) - job.dead
    if outcome.failure is None:
        for route in routes:
            check_walk(network, route)
        if unserved != set(outcome.unreached) - job.dead:
            raise RuntimeError("the sensors that were served are not those that the mule reached")
    stale = None
    if not job.has_own_report:
        stale = int(np.count_nonzero(true_counts(network, log, serving) != log.counts))
    joined = [network.base, *(node for route in routes for node in route[1:])]
    asked_for_dead = settings.dead is not None or settings.dead_share is not None
    assert settings.seed is not None
    return RunResult(
        **route_fields(network, joined) | job.option_fields(),
        **_counted_fields(job, host.meter),
        **energy_fields(job, host.meter, settings.per_sensor),
        **tour_fields(job, log, host.meter, settings.per_sensor),
        algorithm=settings.algorithm,
        ack=settings.ack,
        seed=settings.seed,
        ranks=outcome.ranks,
        unserved=tuple(sorted(unserved)),
        stale_replies=stale,
        seconds={
            "protocol": outcome.seconds,
            "decision_mean": times.total / max(times.decisions, 1),
            "decision_max": times.longest,
        },
        routes=tuple(map(tuple, routes)) if settings.mules else None,
        rounds=_rounds(log, network.base) if settings.mules else None,
        dead=tuple(sorted(job.dead)) if asked_for_dead else None,
    )


def _counted_fields(job: Job, meter: Meter) -> dict[str, Any]:
    arrived, lost = meter.counts[:LOST], meter.counts[LOST:]
    sent = [a + b for a, b in zip(arrived, lost, strict=True)]
    used = {TABLE: job.setup.tables, CUSTOM: bool(sent[CUSTOM])}

    def by_kind(counts: list[int]) -> dict[str, int]:
        named = {name: counts[kind] for kind, name in enumerate(KINDS) if used.get(kind, True)}
        return {"total": sum(counts), **named}

    fields: dict[str, Any] = {"messages": by_kind(sent), "payload_bytes": payload_of(meter)}
    if job.setup.lossy:
        fields["lost"] = by_kind(lost)
    if job.settings.per_sensor:
        nodes = range(job.network.nodes)
        fields["sent"] = tuple(meter.sent[node] for node in nodes)
        # A `move` is never lost, but the dead do not hear it.
        fields["received"] = tuple(0 if n in job.dead else meter.received[n] for n in nodes)
    return fields


def _rounds(log: Logbook, base: int) -> int:
    """The round of the last move: waiting at home afterwards does not count."""
    places: dict[int, int] = {}
    last = 0
    for mule, round, node in zip(log.mules, log.rounds, log.nodes, strict=True):
        if places.get(mule, base) != node:
            places[mule], last = node, round
    return last
