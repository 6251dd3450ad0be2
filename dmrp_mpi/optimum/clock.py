"""The time limit, and progress reports while it runs."""

import time
from collections.abc import Callable

_SECONDS_BETWEEN_REPORTS = 2.0


class OutOfTime(Exception):
    """Stops a solver, as Ctrl-C does. Whatever it has found is already stored."""


class Clock:
    def __init__(
        self, limit: float, report: Callable[[float], None] = lambda _: None, spent: float = 0
    ) -> None:
        self._start = time.monotonic() - spent
        self._limit = limit
        self._report = report
        self._next_report = _SECONDS_BETWEEN_REPORTS

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return self._limit - self.elapsed

    def check(self) -> None:
        """Raise OutOfTime at the limit, and report progress. Every long loop calls this."""
        elapsed = self.elapsed
        if elapsed >= self._limit:
            raise OutOfTime
        if elapsed >= self._next_report:
            self._next_report = elapsed + _SECONDS_BETWEEN_REPORTS
            self._report(elapsed)
