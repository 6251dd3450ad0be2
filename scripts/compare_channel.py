"""The built-in mules on the shared channel. Prints the figures of docs/channel.md.

python scripts/compare_channel.py paper [--most-nodes N] [--jitter MS...]
python scripts/compare_channel.py fields [--degree D] [--jitter MS...]

Each cell holds the sensors left unserved in all, the moves over those of the same mule with no
channel, and the mean seconds of a stop.
"""

import argparse
import logging
import sys
from collections.abc import Mapping
from typing import Any

from compare_mules import Mule, add_seed_options, heading, label, row, seeds_of

from dmrp_mpi import InputError, Network, RunResult, generate, load, simulate
from dmrp_mpi.network.catalogue import PAPER_NAMES

# ACKs change nothing for the scout.
MULES = [("num", True), ("num", False), ("ch", True), ("ch", False), ("scout", True)]
NODES = 200
# The mule is slow enough for the air to fall silent between most stops.
SECONDS_TO_CROSS_THE_RANGE = 10


def runs(networks: Mapping[int, Network], mule: Mule, **radio: Any) -> list[RunResult]:
    algorithm, ack = mule
    results = []
    for seed, network in networks.items():
        assert network.range is not None
        options = {"seed": seed, "speed": network.range / SECONDS_TO_CROSS_THE_RANGE, **radio}
        results.append(simulate(network, algorithm=algorithm, ack=ack, **options))
    return results


def seconds_at_stops(run: RunResult) -> float:
    assert run.tour is not None
    assert run.settings is not None
    return float(run.tour["seconds"] - run.distance / run.settings["speed"])


def cell(results: list[RunResult], without_channel: list[RunResult]) -> str:
    unserved = sum(len(run.unserved) for run in results)
    moves = sum(run.moves for run in results)
    ratio = moves / sum(run.moves for run in without_channel)
    stop = sum(map(seconds_at_stops, results)) / (moves + len(results))
    return f"{unserved}, {ratio:.2f}, {stop:.2f} s"


def compare(networks: Mapping[int, Network], jitters: list[float]) -> None:
    heading("Mule", "No channel", "`--broadcast`", *(f"`--jitter {ms:g}`" for ms in jitters))
    for mule in MULES:
        ideal = runs(networks, mule)
        missed, moves = sum(len(run.unserved) for run in ideal), sum(run.moves for run in ideal)
        for broadcast in (False, True):
            cells = [
                cell(runs(networks, mule, channel="csma", broadcast=broadcast, jitter=ms), ideal)
                for ms in jitters
            ]
            row(label(mule), f"{missed}, {moves} moves", "yes" if broadcast else "no", *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description="The built-in mules on the shared channel.")
    parser.add_argument("networks", choices=["paper", "fields"])
    parser.add_argument("--most-nodes", type=int, default=1001, help="of a network of the paper")
    parser.add_argument("--degree", type=float, default=8, help=f"of fields of {NODES} nodes (8)")
    parser.add_argument("--jitter", type=float, nargs="+", default=[0, 100], help="(0 100)")
    add_seed_options(parser, "20")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)  # Runs with no channel warn that talking takes no time.
    try:
        if arguments.networks == "paper":
            by_seed = enumerate(map(load, PAPER_NAMES), arguments.first_seed)
            networks = {seed: each for seed, each in by_seed if each.nodes <= arguments.most_nodes}
        else:
            seeds = seeds_of(arguments)
            networks = {seed: generate(NODES, arguments.degree, seed=seed) for seed in seeds}
        compare(networks, arguments.jitter)
    except InputError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
