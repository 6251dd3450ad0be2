"""Holds a strategy to the rules, and words its faults for its author."""

import os
import reprlib
import sysconfig
import traceback
from collections.abc import Container, Iterable, Mapping
from numbers import Integral
from pathlib import Path

from dmrp_mpi.errors import StrategyError
from dmrp_mpi.protocol.strategy import Stop, Strategy


class Referee:
    """The strategy's three decisions, each returned only if a mule could carry it out."""

    def __init__(self, strategy: Strategy, max_moves: int) -> None:
        self._strategy = strategy
        self._max_moves = max_moves
        self._moves = 0

    def ask(self, stop: Stop) -> list[int]:
        try:
            return _neighbours(stop, self._strategy.ask(stop))
        except (Exception, SystemExit) as error:
            raise self._fault("ask", stop, error) from error

    def ask_more(self, stop: Stop, counts: Mapping[int, int]) -> list[int]:
        try:
            named = _neighbours(stop, self._strategy.ask_more(stop, dict(counts)))
        except (Exception, SystemExit) as error:
            raise self._fault("ask_more", stop, error) from error
        return [node for node in named if node not in counts]

    def choose(self, stop: Stop, counts: Mapping[int, int]) -> int | None:
        try:
            return self._next_node(stop, self._strategy.choose(stop, counts))
        except (Exception, SystemExit) as error:
            raise self._fault("choose", stop, error) from error

    def _next_node(self, stop: Stop, choice: int | None) -> int | None:
        if choice is None:
            if stop.parent is not None:
                raise StrategyError("it returned None, but a walk may end only at the base")
            return None
        if self._moves == self._max_moves:
            raise StrategyError(
                f"the walk has not ended after {self._moves} moves; "
                "if it needs more, raise the limit with --max-moves (max_moves in Python)"
            )
        self._moves += 1
        return _neighbour(choice, stop.neighbours)

    def _fault(self, method: str, stop: Stop, error: BaseException) -> StrategyError:
        cause = str(error) if isinstance(error, StrategyError) else describe_exception(error)
        name = type(self._strategy).__name__
        return StrategyError(f"{name}.{method} at node {stop.node}: {cause}")


def _neighbours(stop: Stop, named: Iterable[int]) -> list[int]:
    if named is stop.neighbours or (isinstance(named, tuple) and not named):
        return list(named)
    if not isinstance(named, Iterable):
        raise StrategyError(f"it returned {reprlib.repr(named)}, not a list of neighbours")
    allowed = set(stop.neighbours)
    return list(dict.fromkeys(_neighbour(node, allowed) for node in named))


def _neighbour(node: int, neighbours: Container[int]) -> int:
    if isinstance(node, bool) or not isinstance(node, Integral) or node not in neighbours:
        raise StrategyError(f"it named {reprlib.repr(node)}, which is not a neighbour")
    return int(node)


def describe_exception(error: BaseException) -> str:
    """An exception from a user's code in one line, with the place that they should look at."""
    text = f"{type(error).__name__}: {error}"
    ours = str(Path(__file__).parents[1]) + os.sep
    libraries = (ours, "<frozen", sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"))
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(libraries)]
    return f"{text} ({theirs[-1].filename}, line {theirs[-1].lineno})" if theirs else text
