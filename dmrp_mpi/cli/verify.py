"""Check a saved route, and the proof that comes with it, independently of the solvers."""

import argparse

from dmrp_mpi.cli import options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    parser.add_argument("result", metavar="RESULT.json", help="what `run` or `solve --json` wrote")
    options.add_json(parser)


def execute(arguments: argparse.Namespace) -> int:
    import json

    from dmrp_mpi.optimum.verifier.claims import read_result
    from dmrp_mpi.optimum.verifier.verify import verify
    from dmrp_mpi.results import FORMAT, network_fields

    result = read_result(arguments.result)
    network = options.load_instance(arguments.instance, arguments)
    verdict = verify(network, result)
    rows = [
        output.network_row(network),
        ("route", f"valid: a closed walk of {verdict.moves} moves that serves every sensor"),
        ("lower bound", verdict.note),
        ("optimal", "proved" if verdict.optimal_proved else "not proved"),
    ]
    fields = {"format": FORMAT, **network_fields(network), **vars(verdict)}
    print(json.dumps(fields) if arguments.json else output.labelled(rows))
    return 0
