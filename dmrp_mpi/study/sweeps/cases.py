"""The lists of mules, sensors, parameters and settings, crossed into cases."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from typing import Any

from dmrp_mpi.engine.job import taken_by
from dmrp_mpi.errors import InputError
from dmrp_mpi.settings import OPTIONS, Settings, flag_of, name_of
from dmrp_mpi.study.sweeps import SINGLE
from dmrp_mpi.study.sweeps.code import Code

MOST_CASES = 100_000


@dataclass(frozen=True, eq=False)
class Case:
    """Runs that differ only in their networks and seeds."""

    settings: Settings
    mule: Code
    sensor: Code | None

    @property
    def parameters(self) -> dict[str, Any]:
        """As a result records them: with those that a mule object was made with."""
        return dict(sorted((self.mule.held | dict(self.settings.parameters)).items()))

    @cached_property
    def key(self) -> str:
        settings = self.settings
        return key_of(settings.algorithm, settings.ack, self.parameters, settings.recorded())


def key_of(
    algorithm: str,
    ack: bool,
    parameters: Mapping[str, Any] | None,
    settings: Mapping[str, Any] | None,
) -> str:
    """Text, in which 1, 1.0 and true differ. How the network was read is left out."""
    of_the_run = {name: value for name, value in (settings or {}).items() if name in OPTIONS}
    return json.dumps([algorithm, ack, parameters or {}, of_the_run], sort_keys=True)


def listed(what: str, given: Any) -> list[Any]:
    """One value or several, as a list."""
    is_single = (
        isinstance(given, str | bytes | os.PathLike | Mapping) or getattr(given, "ndim", 1) == 0
    )
    if is_single or not isinstance(given, Iterable):
        return [given]
    values = list(islice(given, MOST_CASES + 1))
    if not 0 < len(values) <= MOST_CASES:
        raise InputError(f"{what} must be one value, or a list of 1 to {MOST_CASES}")
    return values


def cross(options: Mapping[str, Any]) -> list[Case]:
    """`options` are keywords of `Settings.of`, each with one value or several."""
    lists = {name: _values(name, given) for name, given in options.items()}
    mules = _codes(lists.pop("algorithm", ["num"]), is_mule=True)
    sensors = _codes(lists.pop("sensor", [None]), is_mule=False)
    parameters = _parameter_lists(lists.pop("parameters", [None])[0], [*mules, *sensors])
    for code in filter(None, [*mules, *sensors]):
        code.check_needs(parameters)
    acks = lists.pop("ack", [False])
    crossed = (mules, sensors, acks, *parameters.values(), *lists.values())
    if (count := math.prod(map(len, crossed))) > MOST_CASES:
        raise InputError(f"the lists cross into {count} cases; a sweep holds at most {MOST_CASES}")
    in_use = {name for name, values in lists.items() if any(v is not None for v in values)}
    in_use |= {"sensor"} if any(sensors) else set()

    cases: dict[str, Case] = {}
    for point, mule, sensor in product(_combinations(lists), mules, sensors):
        assert mule is not None
        given = point | {"algorithm": mule.name, "sensor": sensor and sensor.name}
        given = {name: v for name, v in given.items() if not _is_idle(name, given, in_use)}
        taken = {name: values for name, values in parameters.items() if _take(name, mule, sensor)}
        for chosen, ack in product(_combinations(taken), acks):
            case = Case(Settings.of(**given, ack=ack, parameters=chosen), mule, sensor)
            first = cases.setdefault(case.key, case)
            if (first.mule.hash, first.mule.held) != (mule.hash, mule.held):
                raise InputError(
                    f"two different mules would both be recorded as {mule.name} with the "
                    f"parameters {case.parameters}: give them different names or arguments"
                )
    return list(cases.values())


def baselines(cases: Sequence[Case], versus: Any) -> dict[Case, Case]:
    """For each case, the one that differs from it only in having the mule or sensor `versus`."""
    name = name_of(versus)
    role = "algorithm" if any(case.mule.name == name for case in cases) else "sensor"
    chosen = [case for case in cases if (getattr(case.settings, role) or "none") == name]
    if role == "algorithm" and not isinstance(versus, str | type):
        held = Code.of(versus, is_mule=True).held
        chosen = [case for case in chosen if held.items() <= case.parameters.items()]
    if not chosen:
        names = ", ".join(dict.fromkeys(case.mule.name for case in cases))
        raise InputError(f"--versus names {name}, which is not in the sweep: its mules are {names}")

    def rest(case: Case) -> Settings:
        idle = {each: None for each, option in OPTIONS.items() if option.needs == role}
        blank: dict[str, Any] = {role: None, "parameters": (), **idle}
        return case.settings._replace(**blank)

    alike = defaultdict(list)
    for case in chosen:
        alike[rest(case)].append(case)
    paired: dict[Case, Case] = {}
    for case in cases:
        rivals = alike[rest(case)]
        found = [case] if case in rivals else [each for each in rivals if _agree(case, each)]
        if len(found) > 1:
            raise InputError(
                f"--versus {name} runs in {len(found)} ways, such as with {found[0].parameters} "
                f"and {found[1].parameters}, so {case.mule.name} has no one run to pair with: "
                "name the other mule instead"
            )
        if found:
            paired[case] = found[0]
    return paired


def _agree(first: Case, second: Case) -> bool:
    theirs = dict(second.settings.parameters)
    return all(repr(theirs.get(name, v)) == repr(v) for name, v in first.settings.parameters)


def _values(name: str, given: Any) -> list[Any]:
    if name not in OPTIONS:
        Settings.of(**{name: given})  # Says what the settings are.
    if name in SINGLE or name == "parameters":
        return [given]
    if "," not in (OPTIONS[name].metavar or ""):
        return listed(name, given)
    # One value is itself a list, so several are a list of lists.
    values = [*given] if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    nested = any(
        v is None or ("," in v if isinstance(v, str) else isinstance(v, Iterable)) for v in values
    )
    return values if nested else [values]


def _codes(given: Sequence[Any], *, is_mule: bool) -> list[Code | None]:
    codes = [None if c is None and not is_mule else Code.of(c, is_mule=is_mule) for c in given]
    hashes: dict[str, object] = {}
    for code in filter(None, codes):
        if code.kind and hashes.setdefault(code.name, code.hash) != code.hash:
            raise InputError(f"two different classes are named {code.name}: rename one")
    return codes


def _parameter_lists(given: Any, codes: Sequence[Code | None]) -> dict[str, list[Any]]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"param must be a dict of names and values, not {given!r:.40}")
    for name in given:
        if not _take(name, *codes):
            takers = " or ".join(dict.fromkeys(code.name for code in codes if code))
            made = any(code and not code.kind for code in codes)
            raise InputError(
                f"no parameter {name} is taken by the constructor of {takers}"
                + "; a mule that is an object is already made" * made
            )
    return {name: listed(f"{flag_of('parameters')} {name}", each) for name, each in given.items()}


def _take(parameter: str, *codes: Code | None) -> bool:
    return any(taken_by(code.kind, {parameter: 0}) for code in codes if code)


def _is_idle(name: str, given: Mapping[str, Any], in_use: set[str]) -> bool:
    """Such as a battery, in the cases that price no energy while others do."""
    needed = OPTIONS[name].needs
    return needed in in_use and given.get(needed or "") is None


def _combinations(lists: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(lists, values, strict=True)) for values in product(*lists.values()))
