"""A sweep's progress on standard error: a bar on a terminal or in a notebook, else plain lines."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_LINES = 10.0


def with_progress(runs: Iterable[T], *, done: int, total: int, unit: str) -> Iterator[T]:
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # No thread, since the workers are forked from this process.
        yield from tqdm(runs, initial=done, total=total, unit=unit)
        return
    began = time.monotonic()
    next_line = began
    for count, run in enumerate(runs, start=done + 1):
        yield run
        now = time.monotonic()
        if now >= next_line or count == total:
            _log.info("%d of %d %ss done after %.0f s", count, total, unit, now - began)
            next_line = now + _SECONDS_BETWEEN_LINES
