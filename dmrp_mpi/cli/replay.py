"""Repeat a recorded run in one process, checking it message by message."""

import argparse
import sys
from contextlib import redirect_stdout

from dmrp_mpi.cli import options, run_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("trace", metavar="TRACE", help="a file written by `run --trace`")
    parser.add_argument(
        "--algorithm", metavar="NAME", help="the mule, if it is your own (default: as recorded)"
    )
    run_options.add_per_sensor(parser)
    options.add_plot(parser)
    options.add_json(parser)


def execute(arguments: argparse.Namespace) -> int:
    from dmrp_mpi.cli.summary import check_outputs, report
    from dmrp_mpi.engine.replay import replay_with_network

    check_outputs(arguments.trace, arguments.plot)
    with redirect_stdout(sys.stderr):  # A user's mule may print.
        network, result = replay_with_network(
            arguments.trace, arguments.algorithm, per_sensor=arguments.per_sensor
        )
    print(f"all {result.messages['total']} messages agree with the protocol", file=sys.stderr)
    return report(network, result, arguments)
