"""A clean start for each run of users' code in a sweep, so that no run can change another.

The run is made in a fork of a process that has imported the code and never run it. Where there can
be no fork, the modules that were loaded for it are loaded again.
"""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from random import Random
from typing import Any, TypeVar

from dmrp_mpi.plugins.faults import captured_warnings
from dmrp_mpi.plugins.forking import flush, in_own_process
from dmrp_mpi.plugins.importing import find, importer
from dmrp_mpi.plugins.scope import warn_once
from dmrp_mpi.plugins.sending import Plugin
from dmrp_mpi.plugins.state import Variable, bits_of, is_generator, summary_of, variables_of

T = TypeVar("T")


def afresh(
    work: Callable[[], T],
    plugins: Sequence[Plugin],
    codes: Sequence[Any],
    *,
    forks: bool,
    timeout: float | None,
) -> tuple[T, list[str]]:
    """Do `work` as a new process would, and return its value and the warnings that it gave.

    `codes` are from each plugin's `for_a_run`. StrategyError if the process dies or is too slow.
    """

    def clean_work() -> tuple[T, list[str]]:
        with captured_warnings() as said, _as_new(plugins, codes, variables, is_forked=forks):
            return work(), said

    with importer.frozen():
        variables = _variables(plugins, codes)
        _flush_files(variables)
        return in_own_process(clean_work, timeout) if forks else clean_work()


@contextmanager
def _as_new(
    plugins: Sequence[Plugin], codes: Sequence[Any], variables: list[Variable], *, is_forked: bool
) -> Iterator[None]:
    """A fork is as good as new but for its random generators, whose draws each would repeat."""
    if is_forked:
        for plugin in plugins:
            plugin.restore_variables()
    inherited = {id(each.value): each for each in variables if is_generator(each.value)}
    if (inherited or not is_forked) and any(isinstance(code, str) for code in codes):
        importer.forget()
        variables = _variables(plugins, codes)
    held = {id(each.value): each for each in variables if id(each.value) in inherited}
    kept = [each for each in held.values() if not _reseed(each.value)]
    before = [summary_of(each.value) for each in kept]
    try:
        yield
    finally:
        _flush_files(variables)
    for (label, generator, _), state in zip(kept, before, strict=True):
        if summary_of(generator) != state:
            warn_once(
                f"your code draws from {label}, which the run's seed does not set, so runs may "
                "repeat each other's draws and the intervals be too narrow. Draw from the run's "
                "own `random`: that of `stop`, of `me` or of the planner"
            )


def _variables(plugins: Sequence[Plugin], codes: Sequence[Any]) -> list[Variable]:
    own = (code for plugin, code in zip(plugins, codes, strict=True) if plugin.hash)
    return [v for code in own for v in variables_of(find(code) if isinstance(code, str) else code)]


def _flush_files(variables: Sequence[Variable]) -> None:
    """A fork would write a file's buffer a second time, and its exit would lose the rest."""
    flush(*(each.value for each in variables if isinstance(each.value, io.IOBase)))


def _reseed(generator: Any) -> bool:
    """Seed one of numpy's generators from the system again, if that is where its seed came from."""
    if isinstance(generator, Random):  # It keeps no record of its seed.
        return False
    bits = bits_of(generator)
    entropy = getattr(bits.seed_seq, "entropy", None)
    # The system gives 128 bits, and people choose short numbers.
    if not (isinstance(entropy, int) and entropy.bit_length() > 96):
        return False
    bits.state = type(bits)().state
    return True
