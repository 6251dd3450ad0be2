"""Arguments shared by the commands that walk a mule."""

import argparse

from dmrp_mpi.cli.options import whole_number

ALGORITHMS = "num (the default), ch, ch-complete, scout, or your own: module:Name or file.py:Name"


def add_max_moves(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-moves",
        type=whole_number(0),
        metavar="N",
        help="stop a walk that goes on longer (default: 10 a node, plus 1000)",
    )


def add_per_sensor(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--per-sensor", action="store_true", help="count what each sensor sends and receives"
    )


def add_repeats(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--runs", type=whole_number(1), default=10, metavar="N", help="seeds for each case (10)"
    )
    parser.add_argument(
        "--seed", type=whole_number(0), default=0, metavar="N", help="the first seed (0)"
    )
    parser.add_argument(
        "--jobs",
        type=whole_number(1),
        metavar="N",
        help="worker processes when there is no launcher (default: one for each core)",
    )
