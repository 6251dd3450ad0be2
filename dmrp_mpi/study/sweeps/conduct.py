"""A sweep from start to end: read what is stored, do the rest, and sum up."""

import logging
import os
from collections.abc import Iterable
from contextlib import closing
from statistics import fmean
from typing import Any, NamedTuple

from dmrp_mpi.errors import InputError, StrategyError
from dmrp_mpi.files import PathLike, check_outputs
from dmrp_mpi.study.sweeps.ledger import Ledger
from dmrp_mpi.study.sweeps.plan import Plan
from dmrp_mpi.study.sweeps.progress import with_progress
from dmrp_mpi.study.sweeps.result import SweepResult
from dmrp_mpi.study.sweeps.runners import Runner
from dmrp_mpi.study.sweeps.runs_file import Store, open_store, optima_beside
from dmrp_mpi.study.sweeps.summary import is_one_network, points, summarise
from dmrp_mpi.study.sweeps.tasks import Failure, Run, Solve, Stamp, Task
from dmrp_mpi.version import __version__

_log = logging.getLogger(__name__)
_FAILURES_SHOWN = 10
_NEAR_DEGREE = 0.1


class Outputs(NamedTuple):
    out: PathLike | None = None
    trace: PathLike | None = None
    csv: PathLike | None = None
    plot: PathLike | None = None
    plot_x: str | None = None
    plot_y: Any = None

    def check(self, plan: Plan) -> None:
        solves = self.out is not None and plan.time_limit is not None
        optima = optima_beside(self.out or "") if solves else None
        reads = [source for network in plan.networks.values() for source in network.sources]
        check_outputs(self.out, optima, self.csv, self.plot, reads=reads)
        if self.plot is not None:
            from dmrp_mpi.study.sweeps.chart import check_chart

            check_chart([row for *_, row in points(plan, 1)], self.plot, self.plot_x, self.plot_y)
        elif self.plot_x is not None or self.plot_y is not None:
            raise InputError("--plot-x and --plot-y have no effect without --plot")

    def save(self, result: SweepResult) -> None:
        if self.csv is not None:
            result.to_csv(self.csv)
        if self.plot is not None:
            result.plot(self.plot, x=self.plot_x, y=self.plot_y)


def conduct(
    plan: Plan, outputs: Outputs, runner: Runner, *, redo: bool, dry: bool, keeps_runs: bool
) -> SweepResult:
    """All but `outputs.save`. StrategyError if every run failed."""
    outputs.check(plan)
    ledger = Ledger(plan, runner.ranks_per_run, keeps_lines=keeps_runs and not dry)
    stored = fill(ledger, outputs, runner, redo=redo, dry=dry)
    failures = sorted(failure for _, failure in ledger.failures)
    if len(failures) == plan.total and not ledger.entries:
        raise StrategyError(f"every run failed, the first with: {failures[0].error}")
    if not dry:
        _remark_on_fields(ledger)
    return SweepResult(
        summary=[] if dry else summarise(ledger),
        failures=failures,
        planned=plan.total,
        stored=stored,
        _lines=ledger.lines(),
        _optima={site.label: optimum for site, optimum in ledger.optima.items()},
    )


def fill(
    ledger: Ledger, outputs: Outputs, runner: Runner, *, redo: bool = False, dry: bool = False
) -> int:
    """Append the runs and solves that the files lack, and say how many runs were there before."""
    plan, out = ledger.plan, outputs.out
    optima = None if out is None or plan.time_limit is None else optima_beside(out)
    with open_store(out, writes=not dry) as runs_file:
        if runs_file:
            ledger.read_runs(runs_file)
        with open_store(optima, writes=not dry) as optima_file:
            if optima_file:
                ledger.read_optima(optima_file)
            _warn_of_outdated(ledger, out, redo)
            stored = plan.total - sum(1 for _ in ledger.runs_left(redo=redo))
            if dry:
                return stored
            if stored:
                _log.info("%d of %d runs are already in %s", stored, plan.total, out)
            stamp = Stamp(__version__, ledger.ranks, _folder(outputs.trace))
            runs = (Run(*run, stamp) for run in ledger.runs_left(redo=redo))
            _carry_out(runs, "run", stored, plan.total, ledger, runs_file, runner)
            if plan.time_limit is not None and ledger.entries:
                solves = [Solve(site, plan.time_limit, stamp) for site in ledger.solves_left()]
                _carry_out(solves, "solve", 0, len(solves), ledger, optima_file, runner)
    return stored


def _carry_out(
    tasks: Iterable[Task],
    unit: str,
    done: int,
    total: int,
    ledger: Ledger,
    store: Store | None,
    runner: Runner,
) -> None:
    if store:
        store.drop_cut_line()
    if done == total:
        return
    with closing(runner.execute(ledger.plan, tasks, total - done)) as outcomes:
        for task, outcome in with_progress(outcomes, done=done, total=total, unit=unit):
            if not isinstance(outcome, Failure):
                ledger.add(task, outcome, store)
                continue
            assert isinstance(task, Run)
            ledger.failures.append((task, outcome))
            if len(ledger.failures) <= _FAILURES_SHOWN:
                _log.warning(
                    "a run on %s failed: %s\n  To repeat it: %s",
                    *(outcome.instance, outcome.error, outcome.command),
                )
            elif len(ledger.failures) == _FAILURES_SHOWN + 1:
                _log.warning("more runs have failed; the summary counts them all")


def _folder(path: PathLike | None) -> str | None:
    if path is None:
        return None
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror or error}") from error
    return os.fspath(path)


def _warn_of_outdated(ledger: Ledger, out: PathLike | None, redo: bool) -> None:
    for (name, is_known), count in ledger.outdated().items():
        runs = f"{count} of these runs in {out}"
        if redo:
            _log.info("%s are of an earlier version of %s, and are redone", runs, name)
        elif is_known:
            _log.warning(
                "warning: %s has changed since %s were made. They are kept, and the summary holds "
                "the versions apart; --redo-outdated (redo_outdated=True) runs them again",
                *(name, runs),
            )
        else:
            _log.warning(
                "warning: %s hold no hash of %s, so a change to it since then would not show; "
                "--redo-outdated (redo_outdated=True) runs them again",
                *(runs, name),
            )


def _remark_on_fields(ledger: Ledger) -> None:
    for group in ledger.plan.groups:
        field = group.sites[0].field
        made = [ledger.identities[site] for site in group.sites if site in ledger.identities]
        if field is None or not made:
            continue
        degree = fmean(2 * each.edges / each.nodes for each in made)
        if abs(degree - field.degree) > _NEAR_DEGREE * field.degree:
            _log.warning("the fields of %s have a mean degree of %.3g", group.name, degree)
        if is_one_network(ledger, group):
            _log.warning("the fields of %s are all alike: its intervals are over seeds", group.name)
