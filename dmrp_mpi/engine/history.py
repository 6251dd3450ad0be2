"""A walk, told stop by stop: what a picture needs beyond the result."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.engine.audit import serving_stops, true_counts
from dmrp_mpi.engine.costs import energy_fields, tour_fields
from dmrp_mpi.engine.job import Job
from dmrp_mpi.engine.logbook import Logbook
from dmrp_mpi.engine.outcome import Outcome
from dmrp_mpi.network.network import Network
from dmrp_mpi.protocol.messages import KINDS, NUMBERNODES, REQUEST
from dmrp_mpi.results import RunResult, SolveResult


class StopRecord(NamedTuple):
    mule: int
    round: int
    node: int
    # Those that were first served here.
    served: Sequence[int]
    counts: Mapping[int, int]
    # They differ from `counts` where a reply was stale.
    true_counts: Mapping[int, int]
    # The length of each table heard.
    tables: Mapping[int, int]
    silent: Sequence[int]
    # The kind and the node of each transmission lost, to the mule or from it.
    lost: Sequence[tuple[str, int]]
    went_to: int | None


class Walk(NamedTuple):
    """With a `failure`, the result holds the walk so far. Only a run or a replay has `stops`."""

    network: Network
    result: RunResult | SolveResult
    stops: Callable[[], Iterator[StopRecord]] | None
    failure: str | None
    # Whose turn it was at the failure.
    failed_mule: int = 0


def walk_of(job: Job, outcome: Outcome, result: RunResult) -> Walk:
    failure = None if outcome.failure is None else str(outcome.failure)
    log, meter = outcome.host.log, outcome.host.meter
    # A picture can colour each sensor, whether or not the result lists them.
    result = replace(
        result, **energy_fields(job, meter, True), **tour_fields(job, log, meter, True)
    )
    last_mule = outcome.host.fleet.active.number
    return Walk(job.network, result, partial(_stops, job, log), failure, last_mule)


def _stops(job: Job, log: Logbook) -> Iterator[StopRecord]:
    network, stops = job.network, len(log.nodes)
    serving = serving_stops(network, log, job.dead)
    counts = np.asarray(log.counts)
    truths = counts if job.has_own_report else true_counts(network, log, serving)
    serving[network.base] = stops
    served = _by_stop(stops, serving, np.arange(network.nodes))
    replies = _by_stop(stops, log.replies.stops(), log.replies.nodes(), counts, truths)
    heard = log.tables.nodes()
    tables = _by_stop(stops, log.tables.stops(), heard, np.diff(network.offsets)[heard])
    losses = _by_stop(stops, log.lost.stops(), log.lost.marks(), log.lost.nodes())
    for mule, round, node, went_to in zip(
        log.mules, log.rounds, log.nodes, _next(log), strict=True
    ):
        answers, lengths, lost = next(replies), dict(next(tables)), next(losses)
        told = {sensor: count for sensor, count, _ in answers}
        asked = {n for kind, n in lost if job.setup.tables or kind in (REQUEST, NUMBERNODES)}
        yield StopRecord(
            mule,
            round,
            node,
            served=[sensor for (sensor,) in next(served)],
            counts=told,
            true_counts={sensor: true for sensor, _, true in answers},
            tables=lengths,
            silent=sorted(asked - told.keys() - lengths.keys()),
            lost=[(KINDS[kind], sensor) for kind, sensor in lost],
            went_to=went_to,
        )


def _by_stop(stops: int, stop_of: NDArray[Any], *columns: NDArray[Any]) -> Iterator[list[Any]]:
    """The rows of the columns that belong to each stop in turn."""
    order = np.argsort(stop_of, kind="stable")
    ends = stop_of[order].searchsorted(np.arange(stops + 1))
    for stop in range(stops):
        rows = order[ends[stop] : ends[stop + 1]]
        yield list(zip(*(column[rows].tolist() for column in columns), strict=True))


def _next(log: Logbook) -> list[int | None]:
    """Where the same mule was after each stop."""
    later: dict[int, int] = {}
    backwards = []
    for mule, node in zip(reversed(log.mules), reversed(log.nodes), strict=True):
        backwards.append(later.get(mule))
        later[mule] = node
    return backwards[::-1]
