"""From an algorithm's name to a mule."""

import importlib
import importlib.util
import logging
import os
import sys
from types import ModuleType
from weakref import WeakValueDictionary

from dmrp_mpi.errors import InputError, StrategyError
from dmrp_mpi.protocol.algorithms import AlgCH, AlgNUM, CompleteCH
from dmrp_mpi.protocol.referee import describe_exception
from dmrp_mpi.protocol.scout import Scout
from dmrp_mpi.protocol.strategy import Strategy

BUILT_IN: dict[str, type[Strategy]] = {
    "num": AlgNUM,
    "ch": AlgCH,
    "ch-complete": CompleteCH,
    "scout": Scout,
}

Algorithm = str | type[Strategy] | Strategy

_log = logging.getLogger(__name__)
_objects_used: WeakValueDictionary[int, Strategy] = WeakValueDictionary()


def name_of(algorithm: Algorithm) -> str:
    if isinstance(algorithm, str):
        return algorithm
    kind = algorithm if isinstance(algorithm, type) else type(algorithm)
    return f"{kind.__module__}:{kind.__qualname__}"


def strategy_for(algorithm: Algorithm) -> Strategy:
    """A new mule of the named class; an object that the caller made is used as it is."""
    if isinstance(algorithm, Strategy):
        if id(algorithm) in _objects_used:
            _log.warning(
                "this %s object has walked before, and keeps what it learnt: "
                "make a new one for each run, or pass its class",
                type(algorithm).__name__,
            )
        _objects_used[id(algorithm)] = algorithm
        return algorithm
    kind = _find(algorithm) if isinstance(algorithm, str) else algorithm
    shown = algorithm if isinstance(algorithm, str) else repr(algorithm)
    if not (isinstance(kind, type) and issubclass(kind, Strategy)):
        raise InputError(f"algorithm {shown} is not a subclass of dmrp_mpi.Strategy")
    try:
        return kind()
    except (Exception, SystemExit) as error:
        raise StrategyError(f"cannot create {shown}: {describe_exception(error)}") from error


def _find(name: str) -> object:
    if name in BUILT_IN:
        return BUILT_IN[name]
    source, _, class_name = name.rpartition(":")
    if not source or not class_name:
        raise InputError(
            f"unknown algorithm {name!r}: choose {', '.join(BUILT_IN)}, "
            "or name your own class as module:Name or file.py:Name"
        )
    try:
        module = _import_file(source) if source.endswith(".py") else _import_module(source)
    except (Exception, SystemExit) as error:
        raise StrategyError(f"cannot import {source}: {describe_exception(error)}") from error
    if not hasattr(module, class_name):
        raise InputError(f"{source} has no {class_name}: it is {module!r}")
    return getattr(module, class_name)


def _import_module(name: str) -> ModuleType:
    # `python -m dmrp_mpi` looks in the working folder, so `dmrp-mpi` must too.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    return importlib.import_module(name)


def _import_file(path: str) -> ModuleType:
    name = f"mule at {os.path.abspath(path)}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        assert spec.loader is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        sys.path.append(os.path.dirname(os.path.abspath(path)))  # for the modules beside it
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
