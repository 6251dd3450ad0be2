"""One flat row for each point of a sweep, with means and intervals."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from dmrp_mpi.study.sweeps.cases import Case
from dmrp_mpi.study.sweeps.estimates import Estimate, estimate
from dmrp_mpi.study.sweeps.figures import ALWAYS, MEASURES, RATIOS, Figures
from dmrp_mpi.study.sweeps.ledger import Ledger
from dmrp_mpi.study.sweeps.plan import Plan
from dmrp_mpi.study.sweeps.sites import Group, Site
from dmrp_mpi.study.sweeps.tasks import version_of

Row = dict[str, Any]
# By network and seed.
Runs = dict[tuple[Site, int], Figures]
Values = Mapping[tuple[Site, int], float | None]


def summarise(ledger: Ledger) -> list[Row]:
    """A column that only an option fills is there only if some row uses that option."""
    plan = ledger.plan
    taken = {
        measure
        for done in ledger.entries.values()
        for entry in done.values()
        for measure, value in zip(MEASURES, entry.figures, strict=False)
        if value is not None
    }
    measures = [measure for measure in MEASURES if measure in ALWAYS or measure in taken]
    failed = Counter((run.site, run.case) for run, _ in ledger.failures)
    rows = []
    for group, case, point in points(plan, ledger.ranks):
        current = version_of(group.sites[0], case)
        versions = _by_version(ledger, group, case)
        failures = sum(failed[site, case] for site in group.sites) if failed else 0
        if failures or not versions:
            versions.setdefault(current, {})
        for version, runs in sorted(versions.items(), key=lambda each: each[0] == current):
            row = point | {"source_hash": version, "outdated": version != current}
            if group.sites[0].field:
                row["fields"] = len({site for site, _ in runs})
            row["runs"] = len(runs)
            row["runs_failed"] = failures if version == current else 0
            row["runs_with_unserved"] = sum(run.unserved > 0 for run in runs.values())
            rows.append(row | _estimates(ledger, group, case, runs, measures))
    unused = [] if failed else ["runs_failed"]
    unused += [] if any(row["outdated"] for row in rows) else ["source_hash", "outdated"]
    return [{name: value for name, value in row.items() if name not in unused} for row in rows]


def points(plan: Plan, ranks: int) -> Iterator[tuple[Group, Case, Row]]:
    """The columns that say what a row is of."""
    has_fields = any(group.sites[0].field for group in plan.groups)
    has_options = any(group.reading for group in plan.groups) or any(
        case.parameters or case.settings.recorded() for case in plan.cases
    )
    for group in plan.groups:
        field = group.sites[0].field
        for case in plan.cases:
            row: Row = {"instance": group.name, "algorithm": case.mule.name}
            row |= {"ack": case.settings.ack, "ranks": ranks}
            if has_fields:
                row |= {"nodes": group.nodes, "degree": field and field.degree}
                row |= {"layout": field and field.layout, "fields": field and len(group.sites)}
            if has_fields or has_options:
                settings = json.loads(json.dumps({**group.reading, **case.settings.recorded()}))
                row |= {"parameters": case.parameters, "settings": settings}
            yield group, case, row | ({"versus": plan.versus} if plan.versus else {})


def is_one_network(ledger: Ledger, group: Group) -> bool:
    """Also true of grids, which are the same whatever their seed."""
    if group.sites[0].field is None:
        return True
    known = [ledger.identities[site] for site in group.sites if site in ledger.identities]
    return len(known) > 1 and len(set(known)) == 1


def _by_version(ledger: Ledger, group: Group, case: Case) -> dict[str | None, Runs]:
    versions: dict[str | None, Runs] = defaultdict(dict)
    for site in group.sites:
        for seed, entry in sorted(ledger.entries.get((site, case), {}).items()):
            versions[ledger.version_in_summary(site, case, entry)][site, seed] = entry.figures
    return versions


def _estimates(ledger: Ledger, group: Group, case: Case, runs: Runs, measures: list[str]) -> Row:
    columns: dict[str, Values] = {
        measure: {at: getattr(run, measure) for at, run in runs.items()} for measure in measures
    }
    row: Row = {}
    if ledger.plan.time_limit is not None:
        solved = {site: ledger.optima[site] for site, _ in runs}
        for name, part in zip(RATIOS, ("moves", "bound"), strict=True):
            best = {site: getattr(optimum, part) for site, optimum in solved.items()}
            columns[name] = {at: ratio(run.moves, best[at[0]]) for at, run in runs.items()}
            row[f"optimum_{part}_mean"] = estimate([*best.values()]).mean
        row["optima_proved"] = sum(each.moves == each.bound for each in solved.values())
    if ledger.plan.versus:
        theirs = _baseline(ledger, group, case, runs)
        for measure in measures:
            pairs = (
                (at, mine, getattr(theirs.get(at), measure, None))
                for at, mine in columns[measure].items()
            )
            columns[f"{measure}_diff"] = {
                at: a - b for at, a, b in pairs if a is not None and b is not None
            }
    unit = 1 if is_one_network(ledger, group) else 0
    found = {name: _over_units(values, unit) for name, values in columns.items()}
    return {
        f"{name}_{part}": v for name in found for part, v in found[name]._asdict().items()
    } | row


def _baseline(ledger: Ledger, group: Group, case: Case, runs: Runs) -> Runs:
    """One version of the rival: the one that shares most runs, and of those the current."""
    if (rival := ledger.plan.baselines.get(case)) is None:
        return {}
    versions = _by_version(ledger, group, rival)
    current = version_of(group.sites[0], rival)
    fit = {
        name: (len(runs.keys() & each.keys()), name == current) for name, each in versions.items()
    }
    return versions[max(fit, key=fit.__getitem__)] if fit else {}


def _over_units(values: Values, unit: int) -> Estimate:
    """Runs on one field are not independent, so each unit's runs are averaged first."""
    grouped = defaultdict(list)
    for at, value in values.items():
        if value is not None:
            grouped[at[unit]].append(value)
    return estimate([fmean(each) for each in grouped.values()])


def ratio(moves: int, best: int) -> float | None:
    if best == 0:
        return None if moves else 1.0
    return moves / best
