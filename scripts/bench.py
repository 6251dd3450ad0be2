"""The figures of docs/performance.md. Contenders run in turn, and are compared by medians."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from launching import DMRP, json_from, on_ranks
from simpy_model import Model

import dmrp_mpi

# A run that reports on standard error its rank's peak memory, in the units of `getrusage`.
_MEASURED_RUN = """
import resource, sys
from dmrp_mpi.cli import main
status = main(sys.argv[1:])
print("peak", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


def medians(contenders: Mapping[str, Callable[[], float]], repeats: int) -> dict[str, float]:
    rounds = [{name: run() for name, run in contenders.items()} for _ in range(repeats)]
    return {name: statistics.median(each[name] for each in rounds) for name in contenders}


def wall_seconds(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def messages(arguments: argparse.Namespace, scratch: Path) -> None:
    network = dmrp_mpi.load(arguments.instance)
    tables = [network.neighbours(node).tolist() for node in range(network.nodes)]
    right = dmrp_mpi.simulate(network, ack=True)

    def cost(run: Mapping[str, Any]) -> float:
        if (run["moves"], run["messages"]) != (right.moves, right.messages["total"]):
            sys.exit(f"a contender did different work: {run}")
        return float(run["seconds"] / run["messages"])

    def ours(ranks: int, mode: str) -> float:
        run = json_from([*on_ranks(ranks), *DMRP, arguments.instance, mode, "--json"])
        seconds, total = run["seconds"]["protocol"], run["messages"]["total"]
        run |= {"seconds": seconds, "messages": total}
        return cost(run) if mode == "--ack" else float(seconds / total)

    def baseline(ranks: int) -> float:
        return cost(json_from([*on_ranks(ranks), str(arguments.baseline), str(table_file)]))

    table_file = scratch / "tables.txt"
    rows = [[len(tables)], *([len(table), *table] for table in tables)]
    table_file.write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    contenders: dict[str, Callable[[], float]] = {}
    for ranks in (1, 3, 9):
        contenders[f"ours on {ranks}"] = partial(ours, ranks, "--ack")
        if arguments.baseline:
            contenders[f"baseline on {ranks}"] = partial(baseline, ranks)
    contenders["ours on 1, no ACKs"] = partial(ours, 1, "--no-ack")
    contenders["SimPy"] = lambda: cost(Model(tables, network.base).run())
    costs = medians(contenders, arguments.repeats)
    print(f"{network.name}, {right.messages['total']} messages with ACKs, protocol time:")
    for name, seconds in costs.items():
        print(
            f"  {name:<20}{seconds * 1e9:9.1f} ns a message {1e-6 / seconds:8.2f} million a second"
        )
    ratios = [("SimPy", "ours on 1"), ("ours on 1, no ACKs", "baseline on 1")]
    ratios += [(f"ours on {ranks}", f"baseline on {ranks}") for ranks in (1, 3, 9)]
    for above, below in ratios:
        if below in costs:
            print(f"  {above} / {below} = {costs[above] / costs[below]:.3g}")


def start(arguments: argparse.Namespace, scratch: Path) -> None:
    empty = [sys.executable, "-c", "from mpi4py import MPI; MPI.COMM_WORLD.Barrier()"]
    jobs = {"kro100": [*DMRP, "kro100", "--ack"], "empty": empty}
    contenders = {name: partial(wall_seconds, on_ranks(101) + job) for name, job in jobs.items()}
    ours, bare = medians(contenders, arguments.repeats).values()
    print(f"101 ranks: kro100 {ours:.1f} s / an empty job {bare:.1f} s = {ours / bare:.2f}")


def scale(arguments: argparse.Namespace, scratch: Path) -> None:
    def run(nodes: int) -> float:
        command = [sys.executable, "-c", _MEASURED_RUN, str(scratch / f"{nodes}.csv"), "--ack"]
        began = time.perf_counter()
        done = subprocess.run(
            [*on_ranks(2), *command, "--json"], check=True, capture_output=True, text=True
        )
        wall = time.perf_counter() - began
        result = json.loads(done.stdout)
        seconds, total = result["seconds"]["protocol"], result["messages"]["total"]
        peak = max(int(line[5:]) for line in done.stderr.splitlines() if line.startswith("peak "))
        mebibytes = peak / 2 ** (20 if sys.platform == "darwin" else 10)
        print(
            f"  {nodes} nodes: {total} messages in {seconds:.2f} s, everything else "
            f"{wall - seconds:.2f} s, largest rank {mebibytes:.0f} MiB"
        )
        return float(seconds / total)

    print("Degree 22, with ACKs, on 2 ranks:")
    sizes = (10_000, 1_000_000)
    for nodes in sizes:
        options = ["--nodes", str(nodes), "--degree", "22", "--seed", "1"]
        wall_seconds([*DMRP, "generate", *options, "--out", str(scratch / f"{nodes}.csv")])
    small, large = medians({str(n): partial(run, n) for n in sizes}, arguments.repeats).values()
    print(f"  a message: {large * 1e9:.0f} ns / {small * 1e9:.0f} ns = {large / small:.2f}")


def sweep(arguments: argparse.Namespace, scratch: Path) -> None:
    def run(launcher: list[str], *options: str) -> float:
        out = scratch / "sweep.jsonl"
        out.unlink(missing_ok=True)
        runs = [arguments.instance, "--runs", "100", "--out", str(out)]
        return wall_seconds([*launcher, *DMRP, "sweep", *runs, *options])

    contenders = {
        "--jobs 1": partial(run, [], "--jobs", "1"),
        "--jobs 2": partial(run, [], "--jobs", "2"),
        "mpiexec -n 3": partial(run, on_ranks(3)),
    }
    times = medians(contenders, arguments.repeats)
    print(f"A sweep of 100 runs of {arguments.instance}, start-up included:")
    for name, seconds in times.items():
        print(f"  {name:<14}{seconds:6.1f} s, speed-up {times['--jobs 1'] / seconds:.2f}")


def main() -> None:
    parts = {part.__name__: part for part in (messages, start, scale, sweep)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=["messages"])
    parser.add_argument("--instance", default="dsj1000", help="a name, or a file with its range")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument(
        "--baseline", type=lambda name: Path(name).resolve(), help="an MPI program to compare with"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for name in arguments.parts:
                parts[name](arguments, Path(scratch))
        except dmrp_mpi.InputError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main()
