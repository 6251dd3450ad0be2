"""Every combination of network, algorithm, ACK mode and seed, each run once however often asked."""

import logging
import sys
from collections.abc import Iterable, Sequence
from contextlib import closing, redirect_stdout
from itertools import product
from os import PathLike
from typing import NamedTuple

from dmrp_mpi.engine.plugins import make_mules
from dmrp_mpi.errors import InputError
from dmrp_mpi.network.network import Network
from dmrp_mpi.results import RunResult
from dmrp_mpi.study.sweeps.progress import with_progress
from dmrp_mpi.study.sweeps.runners import Run, Runner
from dmrp_mpi.study.sweeps.runs_file import open_store

_log = logging.getLogger(__name__)
_MOST_RUNS = 10_000_000


class Case(NamedTuple):
    """Runs that differ only in their seeds."""

    instance: str
    algorithm: str
    ack: bool
    ranks: int


class Figures(NamedTuple):
    """What the tables need of a result. Routes stay on disk, as they can be long."""

    moves: int
    messages: int
    distance: float | None
    payload_bytes: int
    stale_replies: int | None
    decision_seconds: float
    unserved: int


def sweep(
    networks: Sequence[Network],
    algorithms: Sequence[str],
    acks: Sequence[bool],
    seeds: range,
    *,
    out: str | PathLike[str],
    runner: Runner,
    max_moves: int | None = None,
) -> dict[Case, list[Figures]]:
    """Append to `out` the runs that it lacks, and return the figures of all that were asked for."""
    named = _by_name(networks)
    with redirect_stdout(sys.stderr):
        for algorithm in algorithms:  # A misspelt name should not wait for its turn to fail.
            make_mules(algorithm, 1, {})
    found: dict[Case, dict[int, Figures]] = {
        Case(*case, runner.ranks_per_run): {} for case in product(named, algorithms, acks)
    }
    total = len(found) * (seeds.stop - seeds.start)
    if total > _MOST_RUNS:
        raise InputError(f"that is {total} runs; one sweep holds at most {_MOST_RUNS}")

    def keep(result: RunResult) -> None:
        case = Case(result.instance, result.algorithm, result.ack, result.ranks)
        if case in found and result.seed in seeds:
            found[case].setdefault(result.seed, _figures(result))

    with open_store(out) as store:
        for result in store.read():
            network = named.get(result.instance)
            if network is not None and not _is_same(network, result):
                raise InputError(
                    f"{out} holds runs on a different network named {network.name} "
                    f"({_describe(result)}; this one has {_describe(network)}): "
                    "rename the network's file, or write the sweep to another"
                )
            keep(result)
        store.drop_cut_line()
        runs = [
            Run(named[case.instance], case.algorithm, case.ack, seed, max_moves)
            for case, done in found.items()
            for seed in seeds
            if seed not in done
        ]
        if len(runs) < total:
            _log.info("%d of %d runs are already in %s", total - len(runs), total, out)
        with closing(runner.execute(runs)) as results:
            for result in with_progress(results, done=total - len(runs), total=total):
                store.append(result)
                keep(result)
    return {case: [done[seed] for seed in seeds] for case, done in found.items()}


def _by_name(networks: Iterable[Network]) -> dict[str, Network]:
    named: dict[str, Network] = {}
    for network in networks:
        if not _is_same(network, named.setdefault(network.name, network)):
            raise InputError(f"two different networks are named {network.name}: rename one file")
    return named


def _is_same(network: Network, other: Network | RunResult) -> bool:
    return (network.fingerprint, network.range) == (other.fingerprint, other.range)


def _describe(network: Network | RunResult) -> str:
    return (
        f"{network.nodes} nodes, {network.edges} edges, range {network.range}, "
        f"base {network.base}, fingerprint {network.fingerprint}"
    )


def _figures(result: RunResult) -> Figures:
    return Figures(
        result.moves,
        result.messages["total"],
        result.distance,
        result.payload_bytes,
        result.stale_replies,
        result.seconds["decision_mean"],
        len(result.unserved),
    )
