"""One flat row for each case on each group of networks, with means and intervals."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean, stdev
from typing import Any, NamedTuple

from scipy.special import stdtrit

from dmrp_mpi.settings import RELAY
from dmrp_mpi.study.sweeps.cases import Case
from dmrp_mpi.study.sweeps.completed import Completed
from dmrp_mpi.study.sweeps.measures import (
    ALWAYS,
    LIFETIMES,
    MEASURES,
    RATIOS,
    Measured,
    has_batteries,
)
from dmrp_mpi.study.sweeps.networks import NetworkGroup, NetworkRef
from dmrp_mpi.study.sweeps.plan import Plan
from dmrp_mpi.study.sweeps.tasks import Optimum, version_of

Row = dict[str, Any]
# By network and seed.
Runs = dict[tuple[NetworkRef, int], Measured]


class Estimate(NamedTuple):
    """`sd` is the sample deviation, and `ci95` half of Student's 95% interval."""

    mean: float | None
    sd: float | None
    ci95: float | None


def estimate(values: Sequence[float]) -> Estimate:
    if len(values) < 2:
        return Estimate(fmean(values) if values else None, None, None)
    sd, quantile = stdev(values), float(stdtrit(len(values) - 1, 0.975))
    return Estimate(fmean(values), sd, quantile * sd / math.sqrt(len(values)))


def summarise(completed: Completed) -> list[Row]:
    """A column that only an option fills is there only if some row uses that option."""
    stored = (run for done in completed.runs.values() for run in done.values())
    taken = {name for run in stored for name in run.measured}
    taken.update(LIFETIMES if has_batteries(taken) else ())
    measures = [name for name in MEASURES if name in ALWAYS or name in taken]
    failed = Counter((run.ref, run.case) for run, _ in completed.failures)
    rows = []
    for group, case, labels in row_labels(completed.plan, completed.ranks):
        current = version_of(group.refs[0], case)
        versions = _by_version(completed, group, case)
        failures = sum(failed[ref, case] for ref in group.refs) if failed else 0
        if failures or not versions:
            versions.setdefault(current, {})
        for version, runs in sorted(versions.items(), key=lambda each: each[0] == current):
            row = labels | {"source_hash": version, "outdated": version != current}
            for count in group.columns.keys() & {"fields", "networks"}:
                row[count] = len({ref for ref, _ in runs})
            row["runs"] = len(runs)
            row["runs_failed"] = failures if version == current else 0
            row["runs_with_unserved"] = sum(run["unserved"] > 0 for run in runs.values())
            rows.append(row | _estimates(completed, group, case, runs, measures))
    unused = [] if failed else ["runs_failed"]
    unused += [] if any(row["outdated"] for row in rows) else ["source_hash", "outdated"]
    return [{name: value for name, value in row.items() if name not in unused} for row in rows]


def row_labels(plan: Plan, ranks: int) -> Iterator[tuple[NetworkGroup, Case, Row]]:
    """For each row, the columns that say what it is of. They are known before any run."""
    known = {name for group in plan.groups for name in group.columns}
    has_fields = "fields" in known
    is_used = {"nodes": has_fields, "degree": has_fields, "side": "side" in known}
    is_used |= {"range": plan.varies_range, "base_at": "base_at" in known, "layout": has_fields}
    is_used |= {"fields": has_fields, "networks": "networks" in known}
    columns = [name for name in is_used if is_used[name]]
    has_options = any(group.reading for group in plan.groups) or any(
        case.parameters or case.settings.recorded() for case in plan.cases
    )
    rivals = {case: _in_words(rival) for case, rival in plan.baselines.items()}
    has_several_rivals = len({*rivals.values()}) > 1
    for group in plan.groups:
        for case in plan.cases:
            row: Row = {"instance": group.name, "algorithm": case.mule.name}
            row |= {"ack": case.settings.ack, "ranks": ranks}
            row |= {name: group.columns.get(name) for name in columns}
            if columns or has_options:
                settings = json.loads(json.dumps({**group.reading, **case.settings.recorded()}))
                row |= {"parameters": case.parameters, "settings": settings}
            if plan.versus:
                row["versus"] = plan.versus
            if has_several_rivals:
                row["compared_with"] = rivals.get(case)
            yield group, case, row


def is_one_network(completed: Completed, group: NetworkGroup) -> bool:
    """This is also true of grids, which are the same whatever their seed."""
    if group.refs[0].field is None and len(group.refs) == 1:
        return True
    known = [completed.signatures[ref] for ref in group.refs if ref in completed.signatures]
    return len(known) > 1 and len(set(known)) == 1


def ratios(algorithm: str, run: Measured, best: Optimum | None, *, flies: bool) -> Measured:
    """A run's moves over the solver's. Only a route along edges can be compared with it."""
    if best is None or algorithm == RELAY or (flies and algorithm != "optimum"):
        return {}
    divisors = zip(RATIOS, (best.moves, best.bound), strict=True)
    moves = run["moves"]
    return {name: moves / least if least else 1.0 for name, least in divisors if least or not moves}


def _in_words(case: Case) -> str:
    """All that tells one rival from another, beyond the settings that it shares with its row."""
    words = [f"{name}={value}" for name, value in (case.parameters | case.limits).items()]
    return ", ".join([*(plugin.name for plugin in case.plugins), *words])


def _by_version(completed: Completed, group: NetworkGroup, case: Case) -> dict[str | None, Runs]:
    versions: dict[str | None, Runs] = defaultdict(dict)
    for ref in group.refs:
        # The networks of a pool may hold different data, and their current runs belong together.
        alias = {version_of(ref, case): version_of(group.refs[0], case)}
        for seed, run in sorted(completed.runs.get((ref, case), {}).items()):
            version = completed.version_in_summary(ref, case, run)
            versions[alias.get(version, version)][ref, seed] = run.measured
    return versions


def _estimates(
    completed: Completed, group: NetworkGroup, case: Case, runs: Runs, measures: list[str]
) -> Row:
    by_seed = is_one_network(completed, group)
    row = _columns(runs, measures, by_seed)
    lifetimes = [name for name in LIFETIMES if name in measures]
    mortal = [at for at, run in runs.items() if has_batteries(run)]
    row |= {f"{name}_censored": sum(name not in runs[at] for at in mortal) for name in lifetimes}
    optima = completed.optima
    if solves := completed.plan.time_limit is not None:
        name, flies = case.mule.name, case.mule.is_planner
        shares = {at: ratios(name, v, optima.get(at[0]), flies=flies) for at, v in runs.items()}
        row |= _columns(shares, [*RATIOS], by_seed)
    if completed.plan.versus:
        theirs = _rivals_runs(completed, group, case, runs)
        differences = {
            at: {f"{name}_diff": run[name] - theirs[at][name] for name in run.keys() & theirs[at]}
            for at, run in runs.items()
            if at in theirs
        }
        row |= _columns(differences, [f"{name}_diff" for name in measures], by_seed)
        pairs = [differences[at] for at in mortal if at in theirs]
        for name in lifetimes:
            row[f"{name}_diff_censored"] = sum(f"{name}_diff" not in pair for pair in pairs)
    if solves:
        solved = {ref: optima[ref] for ref, _ in runs if ref in optima}.values()
        row["optimum_moves_mean"] = estimate([each.moves for each in solved]).mean
        row["optimum_bound_mean"] = estimate([each.bound for each in solved]).mean
        row["optima_proved"] = sum(each.moves == each.bound for each in solved)
    return row


def _rivals_runs(completed: Completed, group: NetworkGroup, case: Case, runs: Runs) -> Runs:
    """Of the rival's versions, the one that shares most runs is taken, and of those the current."""
    if (rival := completed.plan.baselines.get(case)) is None:
        return {}
    versions, current = _by_version(completed, group, rival), version_of(group.refs[0], rival)
    fit = {name: (len(runs.keys() & each), name == current) for name, each in versions.items()}
    return versions[max(fit, key=fit.__getitem__)] if fit else {}


def _columns(runs: Runs, names: list[str], by_seed: bool) -> Row:
    """Runs on one field are not independent of each other, so they are averaged first."""
    units = defaultdict(list)
    for (ref, seed), run in runs.items():
        units[seed if by_seed else ref].append(run)
    row: Row = {}
    for name in names:
        if len(units) == len(runs):  # There is nothing to average first.
            found = estimate([run[name] for run in runs.values() if name in run])
        else:
            values = ([run[name] for run in unit if name in run] for unit in units.values())
            found = estimate([fmean(each) for each in values if each])
        row |= {f"{name}_{part}": value for part, value in found._asdict().items()}
    return row
