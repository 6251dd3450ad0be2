"""Run networks x algorithms x ACK modes x seeds, in parallel and resumably."""

import argparse
from functools import partial
from typing import Any

from dmrp_mpi.cli import options, run_options
from dmrp_mpi.study.sweeps.runners import Runner, with_runner


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # The usual usage puts the networks last, where --algorithm would take them for its own.
    parser.usage = "%(prog)s INSTANCE [INSTANCE ...] --out FILE.jsonl [options]"
    options.add_instance(parser, many=True)
    parser.add_argument(
        "--algorithm", nargs="+", action="extend", metavar="NAME", help=run_options.ALGORITHMS
    )
    parser.add_argument("--ack", action="store_true", help="run with ACKs")
    parser.add_argument(
        "--no-ack", action="store_true", help="run without ACKs (the default); give both for both"
    )
    run_options.add_repeats(parser)
    parser.add_argument(
        "--out",
        required=True,
        metavar="FILE.jsonl",
        help="results are appended here, and runs already in it are not repeated",
    )
    parser.add_argument("--csv", metavar="FILE", help="also write the closing table, in full")
    parser.add_argument(
        "--distributed",
        action="store_true",
        help="under mpiexec, spread each run over all the ranks, for real races",
    )
    run_options.add_max_moves(parser)
    options.add_json(parser)


def execute(arguments: argparse.Namespace) -> int:
    work = partial(_sweep, arguments)
    return with_runner(work, jobs=arguments.jobs, distributed=arguments.distributed)


def _sweep(arguments: argparse.Namespace, runner: Runner) -> int:
    import json

    from dmrp_mpi.files import check_outputs, write_text
    from dmrp_mpi.results import FORMAT
    from dmrp_mpi.study.spreadsheet import as_csv
    from dmrp_mpi.study.sweeps.estimates import summarise
    from dmrp_mpi.study.sweeps.sweep import sweep

    check_outputs(arguments.out, arguments.csv, reads=arguments.instance)
    results = sweep(
        [options.load_instance(instance, arguments) for instance in arguments.instance],
        arguments.algorithm or ["num"],
        [True] * arguments.ack + [False] * (arguments.no_ack or not arguments.ack),
        range(arguments.seed, arguments.seed + arguments.runs),
        out=arguments.out,
        runner=runner,
        max_moves=arguments.max_moves,
    )
    rows = summarise(results)
    print(json.dumps({"format": FORMAT, "summary": rows}) if arguments.json else _table(rows))
    if arguments.csv is not None:
        write_text(arguments.csv, as_csv([list(rows[0]), *(list(row.values()) for row in rows)]))
    return 3 if any(row["runs_with_unserved"] for row in rows) else 0


def _table(rows: list[dict[str, Any]]) -> str:
    heads = ["moves", "sd", "95% +/-", "messages", "sd", "95% +/-", "runs with unserved"]
    lines = [["instance", "algorithm", "ACKs", "runs", *heads]]
    for row in rows:
        figures = [
            "-" if (value := row[f"{measure}_{part}"]) is None else f"{value:.{digits}f}"
            for measure, digits in (("moves", 2), ("messages", 1))
            for part in ("mean", "sd", "ci95")
        ]
        case = [row["instance"], row["algorithm"], "yes" if row["ack"] else "no"]
        lines.append([*case, str(row["runs"]), *figures, str(row["runs_with_unserved"])])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < 3 else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )
