"""A sweep's file: one result a line, only ever appended to."""

import errno
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from dmrp_mpi.errors import InputError
from dmrp_mpi.files import check_outputs
from dmrp_mpi.results import FORMAT, RunResult

_LINE_START = f'{{"format": {FORMAT}, "instance": '.encode()


class Store:
    def __init__(self, path: str | os.PathLike[str], file: IO[bytes]) -> None:
        self.path = path
        self._file = file
        self._whole_bytes = 0
        self._lacks_line_end = False

    def read(self) -> Iterator[RunResult]:
        """The results so far, without a last line that a kill or a full disk cut short."""
        # Through the same descriptor, because closing another would release the lock.
        with open(self._file.fileno(), "rb", closefd=False) as lines:
            lines.seek(0)
            for number, line in enumerate(lines, start=1):
                try:
                    if not line.isspace():
                        yield RunResult.from_json(line)
                except InputError as error:
                    if _is_cut_short(line):
                        return
                    raise InputError(
                        f"{self.path}, line {number}: {error}. Mend or delete that line, "
                        "or write the sweep to another file"
                    ) from None
                self._whole_bytes += len(line)
                self._lacks_line_end = not line.endswith(b"\n")

    def append(self, result: RunResult) -> None:
        """Add a line after those that `read` found whole."""
        line = b"\n" * self._lacks_line_end + result.to_json().encode() + b"\n"
        try:
            self.drop_cut_line()
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
        except OSError as error:
            with suppress(OSError):
                self.drop_cut_line()
            raise InputError(
                f"cannot write {self.path}: {error.strerror or error}. The finished runs are "
                "kept, and the same command goes on from them"
            ) from error
        self._whole_bytes += len(line)
        self._lacks_line_end = False

    def drop_cut_line(self) -> None:
        if self._file.seek(0, os.SEEK_END) > self._whole_bytes:
            self._file.truncate(self._whole_bytes)


@contextmanager
def open_store(path: str | os.PathLike[str]) -> Iterator[Store]:
    check_outputs(path)
    try:
        file = open(path, "ab+", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror or error}") from error
    with file:
        _lock(file, path)
        yield Store(path, file)
        os.fsync(file.fileno())


def _is_cut_short(line: bytes) -> bool:
    """Only the start of one of our own lines may be dropped. A power cut can leave zeros."""
    text = line.rstrip(b"\0")
    if line.endswith(b"\n") or not _LINE_START.startswith(text[: len(_LINE_START)]):
        return False
    try:
        json.JSONDecoder().raw_decode(text.decode(errors="replace"))
    except (ValueError, RecursionError):
        return True
    return False  # It starts with a whole object, such as another command's result.


def _lock(file: IO[bytes], path: str | os.PathLike[str]) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # Any other error means a file system without locks.
            if error.errno in (errno.EACCES, errno.EAGAIN):
                raise InputError(f"another sweep is writing {path}") from None
