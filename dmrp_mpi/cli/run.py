"""Walk the mule through a network, in one process or over MPI."""

import argparse
import sys
from contextlib import redirect_stdout
from typing import TYPE_CHECKING

from dmrp_mpi.cli import options, run_options

if TYPE_CHECKING:
    from dmrp_mpi.engine.outcome import Engine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--ack", action="store_true", help="wait for acknowledgements: no races")
    mode.add_argument(
        "--no-ack",
        dest="ack",
        action="store_false",
        help="do not wait, so that counts can be stale (the default)",
    )
    run_options.add_settings(parser, skip=["ack"])
    parser.add_argument(
        "--trace", metavar="FILE", help="record every message for `replay`; .gz compresses"
    )
    run_options.add_picture(parser)
    options.add_json(parser)


def execute(arguments: argparse.Namespace, engine: "Engine") -> int:
    from dmrp_mpi.cli.summary import report
    from dmrp_mpi.engine.job import make_job
    from dmrp_mpi.engine.simulate import carry_out
    from dmrp_mpi.settings import Settings
    from dmrp_mpi.study.one_run import check_destinations

    settings = Settings.of(**run_options.given_settings(arguments))
    inputs = arguments.instance, arguments.links
    check_destinations(arguments.plot, arguments.colour, settings, inputs, arguments.trace)
    network = options.load_instance(arguments.instance, arguments)
    with redirect_stdout(sys.stderr):  # A user's mule may print.
        job = make_job(network, settings, trace=arguments.trace)
        outcome, result = carry_out(job, engine)
    return report(job, outcome, result, arguments)
