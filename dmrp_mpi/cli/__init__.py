"""The command line: arguments in, text out.

Each command is a module with `add_arguments(parser)` and `execute(arguments)`, which returns the
exit status. Only the chosen command's module is imported.
"""

import argparse
import importlib
import logging
import sys
from collections.abc import Sequence

from dmrp_mpi.errors import CheckError, InputError


def main(argv: Sequence[str] | None = None) -> int:
    name, *rest = sys.argv[1:] if argv is None else argv
    command = importlib.import_module(f"dmrp_mpi.cli.{name}")
    parser = argparse.ArgumentParser(prog=f"dmrp-mpi {name}", description=command.__doc__)
    command.add_arguments(parser)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("dmrp_mpi").setLevel(logging.INFO)
    try:
        return int(command.execute(parser.parse_args(rest)))
    except (InputError, CheckError) as error:
        print(f"dmrp-mpi: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
