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
    parser.add_argument("--algorithm", default="num", metavar="NAME", help=run_options.ALGORITHMS)
    parser.add_argument(
        "--seed",
        type=options.whole_number(0),
        metavar="N",
        help="repeats a run in one process (default: drawn and reported)",
    )
    run_options.add_max_moves(parser)
    run_options.add_per_sensor(parser)
    parser.add_argument(
        "--trace", metavar="FILE", help="record every message for `replay`; .gz compresses"
    )
    options.add_plot(parser)
    options.add_json(parser)


def execute(arguments: argparse.Namespace, engine: "Engine") -> int:
    from dmrp_mpi.cli.summary import check_outputs, report
    from dmrp_mpi.engine.job import make_job
    from dmrp_mpi.engine.outcome import run_job

    check_outputs(arguments.instance, arguments.plot, arguments.trace)
    network = options.load_instance(arguments.instance, arguments)
    with redirect_stdout(sys.stderr):  # A user's mule may print.
        job = make_job(
            network,
            arguments.algorithm,
            ack=arguments.ack,
            seed=arguments.seed,
            max_moves=arguments.max_moves,
            per_sensor=arguments.per_sensor,
            trace=arguments.trace,
        )
        result = run_job(job, engine)
    return report(network, result, arguments)
