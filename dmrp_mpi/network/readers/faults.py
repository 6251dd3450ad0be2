"""How the readers word an error, so that it names the file, the line and the cause."""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from dmrp_mpi.errors import InputError

_IDS_SHOWN = 5


class LineError(InputError):
    """A fault at a line of the file, counted from 1. Line 0 is the file as a whole."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@contextmanager
def lines_called(unit: str) -> Iterator[None]:
    """Reword errors for a format whose nodes are not lines: "line 3" becomes, say, "record 3"."""
    try:
        yield
    except LineError as error:
        cause = f"line {error.line}: {error}" if error.line else str(error)
        raise InputError(re.sub(r"\bline(?= \d)", unit, cause)) from None


@contextmanager
def library_faults(kind: str) -> Iterator[None]:
    """Turn whatever a library's parser raises at a broken file into an InputError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except Exception as error:
        cause = shown(str(error), 120) if str(error) else type(error).__name__
        raise InputError(f"the {kind} is broken: {cause}") from None


@contextmanager
def faults_in(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name, and the line if it is known, before the message of an InputError."""
    try:
        yield
    except InputError as error:
        line = f", line {error.line}" if isinstance(error, LineError) and error.line else ""
        raise InputError(f"{path}{line}: {error}") from None


def shown(text: str, longest: int = 40) -> str:
    """A piece of the file in quotes, short and safe enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= longest else f"{text[: longest - 3]}...")


def listed(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else ""
    return ", ".join(map(shown, ids[:_IDS_SHOWN])) + more
