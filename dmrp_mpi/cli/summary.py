"""A run's result, for people."""

import logging
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from dmrp_mpi.cli.output import id_list, labelled, length, network_row
from dmrp_mpi.engine.job import Job
from dmrp_mpi.engine.outcome import Outcome
from dmrp_mpi.network.catalogue import published
from dmrp_mpi.network.network import Network
from dmrp_mpi.results import RunResult
from dmrp_mpi.settings import Settings
from dmrp_mpi.study.one_run import Picture, conclude

_log = logging.getLogger(__name__)
_ROUTES_SHOWN = 16
# These only measure, so the paper's figures still compare.
_MEASURES = {"energy", "battery", "broadcast", "speed"}

Rows = list[tuple[str, str]]


def report(job: Job, outcome: Outcome, result: RunResult, picture: Picture, as_json: bool) -> int:
    """Print the result, draw it if asked, and return the exit status. A failure is only drawn."""
    if outcome.failure is None:
        print(result.to_json() if as_json else _summary(job, result), flush=True)
        _warn_of_unserved(job, result)
    conclude(job, outcome, result, picture)
    return 3 if result.unserved else 0


def _warn_of_unserved(job: Job, result: RunResult) -> None:
    if result.unserved:
        advice = ": AlgCH never asks inside the hull; --algorithm ch-complete serves everyone"
        _log.warning(
            "%d of %d %ssensors left unserved%s",
            len(result.unserved),
            result.nodes - 1 - len(job.dead),
            "living " if job.dead else "",
            advice if result.algorithm == "ch" and not (job.setup.lossy or job.rule) else "",
        )


def _summary(job: Job, result: RunResult) -> str:
    network, settings = job.network, job.settings
    is_the_papers = settings.recorded().keys() <= _MEASURES and not job.setup.lossy
    case = published(network) if is_the_papers else None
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
    if not job.strategies:  # Nothing is requested or decided on the way.
        mode, decision = "planned" if job.plan else "no mule", ""
    engine = "one process" if result.ranks == 1 else f"{result.ranks} MPI ranks"
    replies = result.messages["numbernodes"] - (result.lost or {}).get("numbernodes", 0)
    stale = (
        ""
        if result.stale_replies is None or not job.strategies
        else f"{result.stale_replies} of {replies} replies"
    )
    options = Settings(parameters=settings.parameters, **settings.recorded()).as_flags()[2:]
    rows = [
        network_row(network),
        ("pieces", str(result.pieces) if network.pieces > 1 else ""),
        ("mule", f"{result.algorithm}, {mode}, seed {result.seed}, on {engine}"),
        ("options", shlex.join(options)),
        ("tour 0", "these rows, down to the campaign's" if result.campaign else ""),
        ("mules", str(result.mules or "")),
        *_route_rows(network, result),
        ("moves", moves),
        ("rounds", "" if result.rounds is None else str(result.rounds)),
        ("distance", length(network, result.distance) if result.distance is not None else ""),
        ("messages", messages),
        ("by kind", _by_kind(result.messages)),
        *_radio_rows(result),
        ("payload", f"{result.payload_bytes} bytes"),
        ("stale", stale),
        ("decision", decision),
        ("planning", _time(seconds["planning"]) if job.plan else ""),
        ("protocol", _time(seconds["protocol"])),
        ("sent", _load(network, result.sent)),
        ("received", _load(network, result.received)),
        ("dead", id_list([network.ids[node] for node in result.dead or ()])),
        ("unserved", id_list([network.ids[node] for node in result.unserved])),
        *(_campaign_rows(network, result.campaign) if result.campaign else ()),
    ]
    return labelled([row for row in rows if row[1]])


def _route_rows(network: Network, result: RunResult) -> Rows:
    if result.routes is None or len(result.routes) == 1:
        return [("route", _stops(network, result.route))]
    rows = [
        (f"mule {number}", _stops(network, route))
        for number, route in enumerate(result.routes[:_ROUTES_SHOWN])
    ]
    rest = len(result.routes) - len(rows)
    return [*rows, ("...", f"{rest} more mules (--json lists all)" if rest else "")]


def _stops(network: Network, route: Sequence[int | None]) -> str:
    names = id_list(["*" if node is None else network.ids[node] for node in route])
    return f"{names}  (* is a point: see `path` in --json)" if None in route else names


def _campaign_rows(network: Network, campaign: Mapping[str, Any]) -> Rows:
    def figures(*names: str) -> str:
        return ", ".join(f"{campaign[name]} {name}" for name in names)

    def spread(name: str) -> str:
        if not campaign["seconds"] or campaign[f"{name}_max"] is None:
            return ""
        return f"mean {campaign[f'{name}_mean']:.6g} s, max {campaign[f'{name}_max']:.6g} s"

    tours, seconds, joules = campaign["tours"], campaign["seconds"], campaign["energy"]
    events = {"the first": "first_death", "half": "half_dead", "all": "all_dead"}
    deaths = [
        f"{who} after {campaign[name]} tours" for who, name in events.items() if campaign[name]
    ]
    totals = [f"{campaign['messages']} messages"]
    totals += [f"distance {length(network, campaign['distance'])}"] if campaign["distance"] else []
    totals += [] if joules is None else [f"{joules:.4g} J at the sensors"]
    return [
        ("campaign", f"{tours} tour{'s' * (tours > 1)}{f' in {seconds:.6g} s' if seconds else ''}"),
        ("readings", figures("made", "delivered", "overflowed", "lost", "held")),
        ("latency", spread("latency")),
        ("age", spread("age")),
        ("alive", f"{campaign['alive']} sensors"),
        ("deaths", ", ".join(deaths)),
        ("in all", ", ".join(totals)),
    ]


def _radio_rows(result: RunResult) -> Rows:
    rows = []
    if lost := result.lost:
        share = lost["total"] / max(result.messages["total"], 1)
        kinds = _by_kind(lost)
        rows.append(("lost", f"{lost['total']} ({share:.1%}){': ' if kinds else ''}{kinds}"))
    if channel := result.channel:
        frames = ", ".join(f"{channel[name]} {name}" for name in ("frames", "collided", "dropped"))
        rows.append(("channel", f"{frames}; the last ended at {channel['seconds']:.6g} s"))
    if energy := result.energy:
        spent = f"{energy['total']:.4g} J in all, {energy['max']:.4g} J at the worst sensor"
        lasts = (
            ""
            if energy["tours"] is None or result.campaign
            else f", whose battery lasts {energy['tours']} tours"
        )
        rows.append(("energy", spent + lasts))
    if tour := result.tour:
        times = f"{tour['seconds']:.6g} s, and {tour['airtime']:.4g} s on the air"
        is_broadcast = (result.settings or {}).get("broadcast") and not result.channel
        rows.append(("tour", times + ", which --broadcast does not lower" * bool(is_broadcast)))
        if tour["wait_max"] is not None:
            rows.append(("wait", f"mean {tour['wait_mean']:.6g} s, max {tour['wait_max']:.6g} s"))
    return rows


def _by_kind(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{kind} {n}" for kind, n in counts.items() if n and kind != "total")


def _load(network: Network, counts: tuple[int, ...] | None) -> str:
    if counts is None:
        return ""
    busiest = network.ids[counts.index(max(counts))]
    mean = sum(counts) / len(counts)
    return f"mean {mean:.1f} a node, most {max(counts)} by {busiest} (--json lists all)"


def _time(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"
