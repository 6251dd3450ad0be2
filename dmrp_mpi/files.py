"""Every output goes through here, so that none is half written and none destroys another file."""

import filecmp
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from dmrp_mpi.errors import InputError

PathLike = str | os.PathLike[str]
# Whether a file is our own output, of the kind that is about to be written.
Recogniser = Callable[[Path], bool]

_BYTES_SEARCHED = 1 << 14


def check_outputs(*outputs: PathLike | None, reads: Iterable[PathLike | None] = ()) -> None:
    """Refuse a destination that cannot be written, is named twice, or is one of the inputs."""
    paths = [path for path in outputs if path is not None]
    inputs = [path for path in reads if path is not None]
    for place, path in enumerate(paths):
        if any(_same_file(path, other) for other in (*paths[:place], *inputs)):
            raise InputError(f"{path} is named twice, and one file would be written over the other")
        _check_writable(path)


def marked(pattern: bytes, *, at_end: bool = False) -> Recogniser:
    """Knows our files by a pattern near their start, also inside gzip, or else near their end."""

    def is_ours(path: Path) -> bool:
        import gzip
        import zlib

        with suppress(OSError, EOFError, zlib.error), path.open("rb") as file:
            if at_end:
                file.seek(max(path.stat().st_size - _BYTES_SEARCHED, 0))
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            return re.search(pattern, stream.read(_BYTES_SEARCHED)) is not None
        return False

    return is_ours


@contextmanager
def atomic_path(path: PathLike, ours: Recogniser | None = None) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes `path`'s place if the block succeeds.

    A file that is there becomes a numbered backup, unless it is empty, the same, or `ours`.
    """
    _check_writable(path)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".partial-{os.urandom(6).hex()}{Path(path).suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists() and not _may_go(target, scratch, ours):
            _back_up(target, path)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str, ours: Recogniser | None = None) -> None:
    with atomic_path(path, ours) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def _check_writable(path: PathLike) -> None:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {target.parent} is read-only")
    if target.exists() and _is_running_code(target):
        raise InputError(f"cannot write {path}: it is the source of code that this command runs")


def _is_running_code(target: Path) -> bool:
    """A mule, a module that it imports, or the user's script."""
    sources = (
        getattr(module, "__dict__", {}).get("__file__") for module in [*sys.modules.values()]
    )
    return any(
        isinstance(source, str) and source.endswith(target.suffix) and _same_file(source, target)
        for source in sources
    )


def _same_file(first: PathLike, second: PathLike) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return os.path.realpath(first) == os.path.realpath(second)


def _may_go(old: Path, new: Path, ours: Recogniser | None) -> bool:
    with suppress(OSError):
        return (
            old.stat().st_size == 0
            or (ours is not None and ours(old))
            or filecmp.cmp(old, new, shallow=False)
        )
    return False


def _back_up(target: Path, typed: PathLike) -> None:
    import logging

    for number in count(1):
        backup = target.with_name(f"{target.name}.~{number}~")
        with suppress(FileExistsError):
            backup.touch(exist_ok=False)  # Claims the name, should two commands race for it.
            break
    target.replace(backup)
    logging.getLogger(__name__).warning(
        "%s was not an output of this kind, so it is kept as %s", typed, backup.name
    )
