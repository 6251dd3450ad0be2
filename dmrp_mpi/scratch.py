"""A scratch file that is removed however its process ends."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# `read` returns when the process that holds the other end of the pipe has ended.
_REMOVER = 'trap "" TERM HUP; read nothing; rm -f -- "$0"'


@contextmanager
def scratch_file(folder: Path | None, suffix: str) -> Iterator[Path]:
    """Yield an unused path in `folder`, or else in the system's temporary folder."""
    path = Path(folder or tempfile.gettempdir(), f".partial-{os.urandom(6).hex()}{suffix}")
    with _removed_after_a_kill(path), _removed_on_signals(path):
        try:
            if folder is None:  # Other users can look into that folder.
                path.touch(0o600, exist_ok=False)
            yield path
        finally:
            path.unlink(missing_ok=True)


@contextmanager
def _removed_on_signals(path: Path) -> Iterator[None]:
    """SIGTERM and SIGHUP still end the process, but the file is gone before anyone sees that."""

    def remove_and_end(number: int, _: object) -> None:
        if os.getpid() == owner:  # A forked child inherits this handler.
            path.unlink(missing_ok=True)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    owner = os.getpid()
    with ExitStack() as restore:
        # A handler waits for native code to return, and a sweep must be able to end a stuck worker.
        if os.name == "posix" and not _is_worker():
            for number in (signal.SIGTERM, signal.SIGHUP):
                if signal.getsignal(number) is signal.SIG_DFL:
                    with suppress(ValueError):  # Only the main thread may set a handler.
                        signal.signal(number, remove_and_end)
                        restore.callback(signal.signal, number, signal.SIG_DFL)
        yield


def _is_worker() -> bool:
    multiprocessing = sys.modules.get("multiprocessing")
    return multiprocessing is not None and multiprocessing.parent_process() is not None


@contextmanager
def _removed_after_a_kill(path: Path) -> Iterator[None]:
    """No handler sees SIGKILL, which a launcher sends to every rank as soon as one has died.

    So a shell waits to remove the file, in a session of its own that the launcher does not kill.
    """
    with ExitStack() as finish:
        with suppress(OSError):  # Windows has no such shell.
            command = ["/bin/sh", "-c", _REMOVER, str(path)]
            remover = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
            finish.enter_context(remover)
            finish.callback(remover.kill)
        yield
