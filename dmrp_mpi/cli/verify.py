"""Check a saved route, and the proof that comes with it, independently of the solvers."""

import argparse

from dmrp_mpi.cli import options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_instance(parser)
    parser.add_argument("result", metavar="RESULT.json", help="what `run` or `solve --json` wrote")
    options.add_json(parser)


def execute(arguments: argparse.Namespace) -> int:
    import json

    from dmrp_mpi.optimum.verifier.claims import claims_of, read_result
    from dmrp_mpi.optimum.verifier.reading import read_as_recorded
    from dmrp_mpi.optimum.verifier.verify import verdict_on
    from dmrp_mpi.results import FORMAT, LATEST_FORMAT, network_fields

    claims = claims_of(read_result(arguments.result))
    network = read_as_recorded(arguments.instance, claims, **options.reading_of(arguments))
    verdict = verdict_on(network, claims)
    serves = "comes within range of" if "unserved" in verdict.unconfirmed else "serves"
    everyone = "every living sensor" if claims.get("dead") else "every sensor"
    rows = [
        output.network_row(network),
        ("route", f"valid: a closed walk of {verdict.moves} moves that {serves} {everyone}"),
    ]
    if "routes" in claims:
        moves = output.id_list([str(len(route) - 1) for route in claims["routes"]])
        rows.append(("routes", f"valid: each mule's is a closed walk, of {moves} moves"))
    rows.append(("lower bound", verdict.note))
    rows.append(("optimal", "proved" if verdict.optimal_proved else "not proved"))
    fields = {**network_fields(network), **vars(verdict)}
    if verdict.unconfirmed:
        names = ", ".join(verdict.unconfirmed)
        rows.append(("not checked", f"{names}: only `replay` of the run's --trace confirms them"))
    else:
        del fields["unconfirmed"]
    version = LATEST_FORMAT if fields.keys() & {"settings", "unconfirmed"} else FORMAT
    print(json.dumps({"format": version, **fields}) if arguments.json else output.labelled(rows))
    return 0
