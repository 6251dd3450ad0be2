"""A run's result, for people."""

import argparse
import logging

from dmrp_mpi import files
from dmrp_mpi.cli.output import id_list, labelled, length, network_row
from dmrp_mpi.network.catalogue import published
from dmrp_mpi.network.network import Network
from dmrp_mpi.results import RunResult

_log = logging.getLogger(__name__)


def check_outputs(source: str, picture: str | None, trace: str | None = None) -> None:
    """Refuse a bad destination before the run, not after it."""
    files.check_outputs(picture, trace, reads=[source])
    if picture is not None:
        from dmrp_mpi.study.pictures.plot import check_picture_path

        check_picture_path(picture)


def report(network: Network, result: RunResult, arguments: argparse.Namespace) -> int:
    """Print the result, draw it if asked, and return the exit status."""
    print(result.to_json() if arguments.json else _summary(network, result), flush=True)
    if result.unserved:
        advice = ": AlgCH never asks inside the hull; --algorithm ch-complete serves everyone"
        _log.warning(
            "%d of %d sensors left unserved%s",
            len(result.unserved),
            network.nodes - 1,
            advice if result.algorithm == "ch" else "",
        )
    if arguments.plot is not None:
        from dmrp_mpi.study.pictures.plot import plot

        plot(network, result, arguments.plot)
    return 3 if result.unserved else 0


def _summary(network: Network, result: RunResult) -> str:
    case = published(network)
    paper = case.heuristic(result.algorithm, result.ack) if case else None
    moves, messages = str(result.moves), str(result.messages["total"])
    seconds = result.seconds
    decision = f"mean {_time(seconds['decision_mean'])}, max {_time(seconds['decision_max'])}"
    if paper:
        source = "paper" if result.ack else "paper, mean of 10 runs"
        moves += f"  ({source}: {paper.moves:.10g})"
        messages += f"  ({source}: {paper.messages:.10g})"
        decision += f"  (paper's Table 6, which gives no unit: {paper.decision_time:g})"
    mode = "with ACKs" if result.ack else "without ACKs"
    engine = "one process" if result.ranks == 1 else f"{result.ranks} MPI ranks"
    kinds = [f"{kind} {n}" for kind, n in result.messages.items() if n and kind != "total"]
    rows = [
        network_row(network),
        ("mule", f"{result.algorithm}, {mode}, seed {result.seed}, on {engine}"),
        ("route", id_list(result.route_ids)),
        ("moves", moves),
        ("distance", length(network, result.distance) if result.distance is not None else ""),
        ("messages", messages),
        ("by kind", ", ".join(kinds)),
        ("payload", f"{result.payload_bytes} bytes"),
        ("stale", f"{result.stale_replies} of {result.messages['numbernodes']} replies"),
        ("decision", decision),
        ("protocol", _time(seconds["protocol"])),
        ("sent", _load(network, result.sent)),
        ("received", _load(network, result.received)),
        ("unserved", id_list([network.ids[node] for node in result.unserved])),
    ]
    return labelled([row for row in rows if row[1]])


def _load(network: Network, counts: tuple[int, ...] | None) -> str:
    if counts is None:
        return ""
    busiest = network.ids[counts.index(max(counts))]
    mean = sum(counts) / len(counts)
    return f"mean {mean:.1f} a node, most {max(counts)} by {busiest} (--json lists all)"


def _time(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"
