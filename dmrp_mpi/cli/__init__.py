"""The command line: arguments in, text out.

Each command is a module with `add_arguments(parser)` and `execute(arguments)`, which returns the
exit status. Every rank parses the arguments, so a module imports what it needs inside `execute`.
Only rank 0 speaks, and only it has an exit status: a launcher ends the job at the first rank that
exits with one, which could be before rank 0 has said why.
"""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import NoReturn

from dmrp_mpi.engine.mpi.launcher import is_main_rank, limit_threads
from dmrp_mpi.errors import CheckError, InputError

_COMMANDS = (
    "run",
    "solve",
    "bounds",
    "verify",
    "replay",
    "sweep",
    "reproduce",
    "generate",
    "instances",
)
_USE_ALL_RANKS = ("run", "sweep", "reproduce")


def main(argv: Sequence[str] | None = None) -> int:
    limit_threads()
    speaks = is_main_rank()
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv), speaks)
        sys.stdout.flush()
    except (InputError, CheckError) as error:
        status = 2 if isinstance(error, InputError) else 3
        if speaks:
            print(f"dmrp-mpi: error: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        if speaks:
            print("dmrp-mpi: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # As with `| head`. Python would complain again as it flushed on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status if speaks else 0


def _dispatch(argv: list[str], speaks: bool) -> int:
    if not argv or argv[0] in ("-h", "--help", "--version"):
        if speaks:
            text = _version() if argv[:1] == ["--version"] else _overview()
            print(text, file=sys.stdout if argv else sys.stderr)
        return 0 if argv else 2
    name, rest = (argv[0], argv[1:]) if argv[0] in _COMMANDS else ("run", argv)
    if not speaks and (name not in _USE_ALL_RANKS or {"-h", "--help"} & set(rest)):
        return 0
    command = _module(name)
    parser = _Parser(prog=f"dmrp-mpi {name}", description=command.__doc__, allow_abbrev=False)
    command.add_arguments(parser)
    arguments, unknown = parser.parse_known_args(rest)
    if unknown:
        if rest is argv and not unknown[0].startswith("-") and not argv[0].startswith("-"):
            raise InputError(
                f"{argv[0]!r} is no command ({', '.join(_COMMANDS)}), "
                f"and if it is an instance to run, {unknown[0]!r} is one argument too many"
            )
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    if speaks:
        _set_up_output()
    return int(command.execute(arguments))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"dmrp_mpi.cli.{name}")


def _set_up_output() -> None:
    import logging

    log = logging.getLogger("dmrp_mpi")
    log.handlers = [logging.StreamHandler()]
    log.setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):  # An id may be outside the terminal's alphabet.
        sys.stdout.reconfigure(errors="backslashreplace")


def _version() -> str:
    from importlib.metadata import version

    return f"dmrp-mpi {version('dmrp-mpi')}"


def _overview() -> str:
    commands = [f"  {name:<11}{str(_module(name).__doc__).splitlines()[0]}" for name in _COMMANDS]
    return "\n".join(
        [
            "usage: [mpiexec -n RANKS] dmrp-mpi [COMMAND] ...",
            "",
            "A distributed simulator of the Data Mule Routing Problem.",
            "Try `dmrp-mpi field100 --ack`; with no command, `run` is meant.",
            "",
            "commands (each has its own --help):",
            *commands,
            "",
            "exit status: 0 done; 2 bad input; 3 sensors left unserved, or a file found wrong",
        ]
    )
