"""From a name, a class or an object to the mules and the sensor rule of a run."""

import copy
import logging
from collections.abc import Mapping
from weakref import WeakValueDictionary

from dmrp_mpi.errors import InputError, StrategyError
from dmrp_mpi.plugins.faults import describe_exception
from dmrp_mpi.plugins.importing import find, is_importable
from dmrp_mpi.protocol.algorithms import AlgCH, AlgNUM, CompleteCH
from dmrp_mpi.protocol.own.sensor_rule import SensorRule
from dmrp_mpi.protocol.scout import Scout
from dmrp_mpi.protocol.strategy import Strategy
from dmrp_mpi.settings import Value

BUILT_IN: dict[str, type[Strategy]] = {
    "num": AlgNUM,
    "ch": AlgCH,
    "ch-complete": CompleteCH,
    "scout": Scout,
}

Algorithm = str | type[Strategy] | Strategy
Rule = str | type[SensorRule]

_log = logging.getLogger(__name__)
_objects_used: WeakValueDictionary[int, Strategy] = WeakValueDictionary()


def find_mule(algorithm: Algorithm) -> type[Strategy] | Strategy:
    found: object = algorithm
    if isinstance(algorithm, str):
        if algorithm not in BUILT_IN and not is_importable(algorithm):
            raise InputError(
                f"unknown algorithm {algorithm!r}: choose {', '.join(BUILT_IN)}, "
                "or name your own class as module:Name or file.py:Name"
            )
        found = BUILT_IN.get(algorithm) or find(algorithm)
    if isinstance(found, Strategy) or (isinstance(found, type) and issubclass(found, Strategy)):
        return found
    raise InputError(
        f"algorithm {_shown(algorithm)} is not a subclass of dmrp_mpi.Strategy, or an object of one"
    )


def mule_class(algorithm: Algorithm) -> type[Strategy]:
    found = find_mule(algorithm)
    return found if isinstance(found, type) else type(found)


def sensor_class(rule: Rule) -> type[SensorRule]:
    if isinstance(rule, str) and not is_importable(rule):
        raise InputError(f"name the sensor {rule!r} as module:Name or file.py:Name")
    found = find(rule) if isinstance(rule, str) else rule
    if isinstance(found, SensorRule):
        raise InputError(
            f"sensor {_shown(rule)} is an object, but each node needs one of its own: "
            "give the class, and its arguments with --param (param in Python)"
        )
    if not (isinstance(found, type) and issubclass(found, SensorRule)):
        raise InputError(f"sensor {_shown(rule)} is not a subclass of dmrp_mpi.SensorRule")
    return found


def make_mules(algorithm: Algorithm, count: int, arguments: Mapping[str, Value]) -> list[Strategy]:
    """An object that the caller holds is the first mule. Any other is new, or a copy."""
    found = find_mule(algorithm)
    given = [_in_use(algorithm)] if isinstance(algorithm, Strategy) else []
    try:
        if isinstance(found, type):
            return [found(**arguments) for _ in range(count)]
        return given + [copy.deepcopy(found) for _ in range(count - len(given))]
    except (Exception, SystemExit) as error:
        action = "create" if isinstance(found, type) else "copy"
        cause = describe_exception(error)
        raise StrategyError(f"cannot {action} {_shown(algorithm)}: {cause}") from error


def _in_use(mule: Strategy) -> Strategy:
    if id(mule) in _objects_used:
        _log.warning(
            "this %s object has walked before, and keeps what it learnt: "
            "make a new one for each run, or pass its class",
            type(mule).__name__,
        )
    _objects_used[id(mule)] = mule
    return mule


def _shown(code: object) -> str:
    return code if isinstance(code, str) else f"{code!r:.100}"
