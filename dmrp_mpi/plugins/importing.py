"""Users' code, found by name. Light, as the ranks that host a sensor rule import it."""

import importlib
import importlib.util
import os
import sys
from types import ModuleType
from weakref import WeakValueDictionary

from dmrp_mpi.errors import InputError, StrategyError
from dmrp_mpi.plugins.faults import describe_exception
from dmrp_mpi.settings import name_of

_offered: WeakValueDictionary[str, type] = WeakValueDictionary()


def offer(kind: type) -> None:
    """Let this rank find a class by name, even one that was defined inside a function."""
    _offered[name_of(kind)] = kind


def find_offered(name: str) -> object:
    return _offered.get(name) or find(name)


def find(name: str) -> object:
    """What `module:Name` or `file.py:Name` stands for."""
    source, _, path = name.rpartition(":")
    try:
        found: object = _import_file(source) if source.endswith(".py") else _import_module(source)
    except (Exception, SystemExit) as error:
        raise StrategyError(f"cannot import {source}: {describe_exception(error)}") from error
    for part in path.split("."):
        if not hasattr(found, part):
            raise InputError(f"{source} has no {path}: it is {found!r}")
        found = getattr(found, part)
    return found


def is_importable(name: str) -> bool:
    source, _, path = name.rpartition(":")
    return bool(source and path)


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
