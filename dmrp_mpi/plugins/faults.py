"""Faults in users' code, worded for their authors."""

import os
import reprlib
import sysconfig
import traceback
from collections.abc import Container, Iterable
from numbers import Integral
from typing import Any

from dmrp_mpi.errors import StrategyError


def describe_exception(error: BaseException, otherwise: tuple[str, int] | None = None) -> str:
    """An exception from a user's code in one line, with the place that they should look at."""
    text = str(error) if isinstance(error, StrategyError) else f"{type(error).__name__}: {error}"
    ours = os.path.dirname(os.path.dirname(__file__)) + os.sep
    # Compiled modules name their sources from the package on.
    libraries = (ours, "dmrp_mpi/", "<frozen", *map(sysconfig.get_path, ("stdlib", "purelib")))
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(libraries)]
    place = (theirs[-1].filename, theirs[-1].lineno) if theirs else otherwise
    return f"{text} ({place[0]}, line {place[1]})" if place else text


def named_neighbours(named: Any, neighbours: tuple[int, ...]) -> list[int]:
    """What a user's method returned, as a list of distinct neighbours."""
    if not isinstance(named, Iterable):
        raise StrategyError(f"it returned {reprlib.repr(named)}, not a list of neighbours")
    allowed = set(neighbours)
    nodes = list(named)
    if set(map(type, nodes)) != {int} or not allowed.issuperset(nodes):
        nodes = [named_neighbour(node, allowed) for node in nodes]
    return list(dict.fromkeys(nodes))


def named_neighbour(node: Any, neighbours: Container[int]) -> int:
    if not is_whole(node) or node not in neighbours:
        raise StrategyError(f"it named {reprlib.repr(node)}, which is not a neighbour")
    return int(node)


def is_whole(value: object) -> bool:
    return type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
