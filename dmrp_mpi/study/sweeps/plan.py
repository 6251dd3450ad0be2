"""All that a sweep is asked to run, checked before any of it starts."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from dmrp_mpi import values
from dmrp_mpi.engine.job import make_job
from dmrp_mpi.errors import InputError
from dmrp_mpi.network.network import Network
from dmrp_mpi.network.vocabulary import READING_OPTIONS
from dmrp_mpi.settings import name_of
from dmrp_mpi.study.sweeps import FIELDS, RUNS, TIME_LIMIT
from dmrp_mpi.study.sweeps.cases import Case, baselines, cross, listed
from dmrp_mpi.study.sweeps.sites import Group, Site, group_of, kind_of, read_networks

_MOST_RUNS = 10_000_000


@dataclass(frozen=True)
class Plan:
    groups: Sequence[Group]
    # Those that are not generated.
    networks: Mapping[Site, Network]
    cases: Sequence[Case]
    seeds: range
    versus: str | None
    baselines: Mapping[Case, Case]
    # Seconds for each network's solve, if the optimum is wanted.
    time_limit: float | None

    def sites(self) -> Iterator[Site]:
        return (site for group in self.groups for site in group.sites)

    @property
    def total(self) -> int:
        return sum(len(group.sites) for group in self.groups) * len(self.cases) * len(self.seeds)


def make_plan(
    instances: Any = None,
    *,
    nodes: Any = None,
    degree: Any = None,
    layout: Any = None,
    fields: int | None = None,
    runs: int = RUNS,
    seed: int = 0,
    versus: Any = None,
    optimum: bool = False,
    time_limit: float | None = None,
    **options: Any,
) -> Plan:
    """The arguments are those of `sweep`."""
    first, runs = values.whole_number("seed", seed), values.whole_number("runs", runs, 1)
    reading = {name: options.pop(name) for name in READING_OPTIONS if name in options}
    if "param" in options:
        options["parameters"] = options.pop("param")
    cases = cross(options)
    named, readings = _instances(instances), _readings(reading)
    kinds = _kinds(nodes, degree, layout, fields)
    count = FIELDS if fields is None else values.whole_number("fields", fields, 1)
    if not named and not kinds:
        raise InputError("name a network to sweep, or ask for fields with --nodes and --degree")
    if not named and readings != [{}]:
        raise InputError(f"{next(iter(readings[0]))} says how to read a file, and none is named")
    total = (len(named) * len(readings) + len(kinds) * count) * len(cases) * runs
    if total > _MOST_RUNS:
        raise InputError(f"that is {total} runs; one sweep holds at most {_MOST_RUNS}")
    limit = _time_limit(values.flag("optimum", optimum), time_limit)
    rival = None if versus is None else name_of(versus)
    paired = {} if versus is None else baselines(cases, versus)

    generated = [kind_of(*kind, count) for kind in kinds]
    networks = read_networks(named, readings, with_data=any(case.sensor for case in cases))
    groups = [group_of(site, network) for site, network in networks.items()]
    _check_settings(cases, [*networks.values()])
    if generated and any(case.settings.dead for case in cases):  # Larger fields have its ids too.
        smallest = min(group.sites[0].field for group in generated if group.sites[0].field)
        _check_settings(cases, [smallest.make()])
    seeds = range(first, first + runs)
    return Plan(_distinct(groups + generated), networks, cases, seeds, rival, paired, limit)


def _instances(given: Any) -> list[Any]:
    is_one = isinstance(given, str | os.PathLike | Network) or hasattr(given, "adjacency")
    if is_one:  # A networkx graph is iterable too.
        return [given]
    return (
        []
        if given is None or (isinstance(given, Sequence) and not given)
        else listed("instances", given)
    )


def _readings(reading: Mapping[str, Any]) -> list[dict[str, Any]]:
    given = {name: v for name, v in reading.items() if v is not None and v is not False}
    if "min_pdr" not in given:
        return [given]
    return [given | {"min_pdr": least} for least in listed("min_pdr", given["min_pdr"])]


def _kinds(nodes: Any, degree: Any, layout: Any, fields: Any) -> list[tuple[int, float, str]]:
    if nodes is degree is layout is fields is None:
        return []
    if nodes is None or degree is None:
        raise InputError("generated fields need both --nodes and --degree")
    layouts = listed("layout", "uniform" if layout is None else layout)
    sizes, degrees = listed("nodes", nodes), listed("degree", degree)
    if len(layouts) * len(sizes) * len(degrees) > _MOST_RUNS // 10:
        raise InputError(f"one sweep holds at most {_MOST_RUNS // 10} kinds of field")
    return [(size, mean, spread) for spread, size, mean in product(layouts, sizes, degrees)]


def _time_limit(optimum: bool, seconds: Any) -> float | None:
    if seconds is None:
        return TIME_LIMIT if optimum else None
    if not optimum:
        raise InputError("--time-limit has no effect without --optimum")
    return math.inf if seconds == math.inf else values.positive_number("time_limit", seconds)


def _check_settings(cases: Sequence[Case], networks: Sequence[Network]) -> None:
    """A setting that one network cannot take should not wait for its turn to fail."""
    without_code: dict[str, Any] = {"algorithm": "num", "sensor": None, "parameters": (), "seed": 0}
    distinct = dict.fromkeys(case.settings._replace(**without_code) for case in cases)
    for network, settings in product(networks, distinct):
        make_job(network, settings)


def _distinct(groups: Sequence[Group]) -> list[Group]:
    """A kind that is asked for twice runs once, but no two networks may share a name."""
    kept = list({group.sites[0]: group for group in groups}.values())
    labels = set()
    for site in (site for group in kept for site in group.sites):
        if site.label in labels:
            raise InputError(f"two networks of this sweep would both be named {site.name}")
        labels.add(site.label)
    return kept
