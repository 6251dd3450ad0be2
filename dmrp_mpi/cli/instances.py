"""List the networks that have a name, and download the paper's."""

import argparse
import json

from dmrp_mpi.cli.options import add_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--download",
        action="store_true",
        help="fetch the paper's files now, for compute nodes that have no internet",
    )
    add_json(parser)


def execute(arguments: argparse.Namespace) -> int:
    from dmrp_mpi.network.loading import named_networks
    from dmrp_mpi.network.paper_files import cache_folder
    from dmrp_mpi.results import FORMAT

    entries = named_networks(download=arguments.download)
    if arguments.json:
        print(json.dumps({"format": FORMAT, "cache": str(cache_folder()), "instances": entries}))
        return 0
    print(f"{'name':<10} {'nodes':>5} {'edges':>7} {'range':>10}  file")
    for entry in entries:
        print("{name:<10} {nodes:>5} {edges:>7} {range:>10.10g}  {status}".format_map(entry))
    print(
        "\nThe paper's ten are by W. K. Mennell (2009). They are looked for in the folder that\n"
        f"DMRP_INSTANCES names, then in {cache_folder()}."
    )
    return 0
