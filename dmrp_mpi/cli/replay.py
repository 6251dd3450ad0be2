"""Repeat a recorded run in one process, checking it message by message."""

import argparse
import sys
from contextlib import redirect_stdout

from dmrp_mpi.cli import options, run_options
from dmrp_mpi.settings import OPTIONS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("trace", metavar="TRACE", help="a file written by `run --trace`")
    parser.add_argument(
        "--algorithm", metavar="NAME", help="the mule, if it is your own (default: as recorded)"
    )
    parser.add_argument("--sensor", metavar="NAME", help="the sensor rule, if the run had one")
    parser.add_argument("--per-sensor", action="store_true", help=OPTIONS["per_sensor"].help)
    run_options.add_picture(parser)
    options.add_json(parser)


def execute(arguments: argparse.Namespace) -> int:
    from dmrp_mpi.cli.summary import report
    from dmrp_mpi.engine.replay import repeat
    from dmrp_mpi.study.one_run import check_destinations

    with redirect_stdout(sys.stderr):  # A user's mule may print.
        job, outcome, result = repeat(
            arguments.trace, arguments.algorithm, arguments.sensor, per_sensor=arguments.per_sensor
        )
    check_destinations(arguments.plot, arguments.colour, job.settings, [arguments.trace])
    if outcome.failure is None:
        print(f"all {result.messages['total']} messages agree with the protocol", file=sys.stderr)
    return report(job, outcome, result, arguments)
