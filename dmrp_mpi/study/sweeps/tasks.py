"""What a worker does: one run or one solve, up to the finished line for the file."""

import hashlib
import json
import math
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any, NamedTuple

from dmrp_mpi.engine.job import make_job
from dmrp_mpi.engine.local import run_locally
from dmrp_mpi.engine.simulate import run_job
from dmrp_mpi.errors import InputError, StrategyError
from dmrp_mpi.network.network import Network
from dmrp_mpi.plugins.faults import describe_exception
from dmrp_mpi.results import RunResult, SolveResult
from dmrp_mpi.study.sweeps.cases import Case
from dmrp_mpi.study.sweeps.figures import Figures
from dmrp_mpi.study.sweeps.repeating import command_for
from dmrp_mpi.study.sweeps.sites import Identity, Site

if TYPE_CHECKING:
    from dmrp_mpi.engine.outcome import Engine

_HASH_DIGITS = 12


class Optimum(NamedTuple):
    moves: int
    bound: int
    time_limit: float


class Finished(NamedTuple):
    network: Identity
    figures: Any
    line: bytes


class Failure(NamedTuple):
    """A run that ended in an error. It is not stored, so a later sweep tries it again."""

    instance: str
    algorithm: str
    seed: int
    error: str
    command: str


class Stamp(NamedTuple):
    """What is the same for all the tasks of a sweep."""

    version: str
    ranks: int
    traces: str | None


class Run(NamedTuple):
    site: Site
    case: Case
    seed: int
    stamp: Stamp

    def perform(self, network: Network, engine: "Engine | None" = None) -> Finished | Failure:
        site, case, seed, stamp = self
        command = command_for(site, case, seed, stamp.ranks)
        trace = stamp.traces and os.path.join(stamp.traces, self._trace_name())
        try:
            with redirect_stdout(sys.stderr):  # A user's mule may print.
                job = make_job(
                    network,
                    case.settings._replace(seed=seed),
                    algorithm=case.mule.for_a_run(),
                    sensor=case.sensor.for_a_run() if case.sensor else None,
                    trace=trace,
                )
                result = run_job(job, engine or run_locally)
        except Exception as error:
            # Bad input would fail every run, and other ranks may be left in the middle of this one.
            if not isinstance(error, StrategyError) and (isinstance(error, InputError) or engine):
                raise
            cause = str(error) if isinstance(error, StrategyError) else describe_exception(error)
            return Failure(site.name, case.mule.name, seed, cause, command)
        added = {"source_hash": version_of(site, case), "trace": trace, "command": command}
        return _finished(result, Figures.of(result), site, stamp, added)

    def _trace_name(self) -> str:
        site, case, seed, stamp = self
        name = re.sub(r"[^\w.-]+", "_", f"{site.name:.80}-{case.mule.name[-40:]}")
        key = _short_hash(site.label, case.key, stamp.ranks, version_of(site, case))
        return f"{name}-{key}-{seed}.jsonl.gz"


class Solve(NamedTuple):
    site: Site
    time_limit: float
    stamp: Stamp

    def perform(self, network: Network, engine: "Engine | None" = None) -> Finished:
        from dmrp_mpi.optimum.solve import solve

        with _whole_and_quiet():
            best = solve(network, time_limit=self.time_limit)
        optimum = Optimum(best.moves, best.lower_bound, self.time_limit)
        limit = None if self.time_limit == math.inf else self.time_limit
        return _finished(best, optimum, self.site, self.stamp, {"time_limit": limit})


Task = Run | Solve


def version_of(site: Site, case: Case) -> str | None:
    """Changes with the user's code, and with the data that a sensor rule reads."""
    parts = [code.hash and code.hash.basic for code in (case.mule, case.sensor) if code]
    parts += [site.data] if case.sensor else []
    return _short_hash(*parts) if any(parts) else None


def _short_hash(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:_HASH_DIGITS]


def _finished(
    result: RunResult | SolveResult, figures: Any, site: Site, stamp: Stamp, added: dict[str, Any]
) -> Finished:
    added = {"version": stamp.version, "field": site.field and site.field._asdict(), **added}
    tail = json.dumps({name: value for name, value in added.items() if value is not None})
    return Finished(Identity.of(result), figures, f"{result.to_json()[:-1]}, {tail[1:]}".encode())


@contextmanager
def _whole_and_quiet() -> Iterator[None]:
    """On Ctrl-C `solve` returns its best so far, which must not be stored as a whole solve."""
    import logging

    heard = []

    def interrupt(*_: object) -> None:
        heard.append(True)
        raise KeyboardInterrupt

    listens = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    log = logging.getLogger("dmrp_mpi.optimum")
    level = log.level
    log.setLevel(logging.ERROR)
    if listens:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        log.setLevel(level)
        if listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if heard:
        raise KeyboardInterrupt
