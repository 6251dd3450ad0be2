"""The paper's experiments, computed afresh into a folder from which they can resume."""

import json
import logging
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.files import write_text
from dmrp_mpi.network.catalogue import published
from dmrp_mpi.network.loading import load
from dmrp_mpi.network.network import Network
from dmrp_mpi.optimum.bounds.lemmas import bounds
from dmrp_mpi.optimum.graph import network_matrix
from dmrp_mpi.optimum.methods.mip.formulation import Formulation
from dmrp_mpi.optimum.methods.mip.relaxation import relaxation
from dmrp_mpi.optimum.solve import solve
from dmrp_mpi.optimum.verifier.verify import verify
from dmrp_mpi.study.paper.spread import draw_spread
from dmrp_mpi.study.paper.tables import MULES, PAPER_MULES, Findings, paper_tables
from dmrp_mpi.study.paper.typeset import as_latex, as_markdown, as_table_csv
from dmrp_mpi.study.sweeps.runners import Runner
from dmrp_mpi.study.sweeps.sweep import sweep

_log = logging.getLogger(__name__)
_ADDED = {"proof_seconds", "bounds", "relaxation"}


def reproduce(names: Sequence[str], folder: Path, seeds: range, runner: Runner) -> str:
    """Write the tables and the figure into `folder`, and return the Markdown."""
    networks = {network.name: network for network in map(load, names)}
    try:
        (folder / "solved").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder / 'solved'}: {error.strerror or error}") from error
    run = partial(
        sweep, [*networks.values()], seeds=seeds, out=folder / "runs.jsonl", runner=runner
    )
    runs = run([*MULES], [True]) | run([*PAPER_MULES], [False])
    findings = []
    for name, network in networks.items():
        paper = published(network)
        assert paper is not None
        solved = _global_view(network, folder / "solved" / f"{name}.json")
        verify(network, solved)
        findings.append(
            Findings(
                paper,
                solved["bounds"]["3"],
                solved["relaxation"],
                solved["moves"],
                solved["proof_seconds"],
                {(case.algorithm, case.ack): runs[case] for case in runs if case.instance == name},
            )
        )
    tables = paper_tables(findings)
    for table in tables:
        write_text(folder / f"{table.name}.csv", as_table_csv(table))
        write_text(folder / f"{table.name}.tex", as_latex(table))
    for suffix in ("png", "pdf"):
        draw_spread(findings, folder / f"spread.{suffix}")
    markdown = "\n".join(map(as_markdown, tables))
    write_text(folder / "tables.md", f"{markdown}\n![Moves without ACKs](spread.png)\n")
    return markdown


def _global_view(network: Network, path: Path) -> dict[str, Any]:
    """A result of `solve`, with Table 4's other columns added: from `path`, or into it."""
    with suppress(OSError, ValueError, KeyError, TypeError):  # What cannot be read is done again.
        stored: dict[str, Any] = json.loads(path.read_bytes())
        if stored["fingerprint"] == network.fingerprint and stored.keys() >= _ADDED:
            return stored
    _log.info("solving %s", network.name)
    began = time.perf_counter()
    best = solve(network, time_limit=math.inf)
    if not best.optimal:  # With no time limit, only Ctrl-C stops it early.
        raise KeyboardInterrupt
    fresh: dict[str, Any] = json.loads(best.to_json()) | {
        "proof_seconds": time.perf_counter() - began,
        "bounds": bounds(network).bounds,
        "relaxation": relaxation(Formulation(network_matrix(network)), math.inf),
    }
    if fresh["relaxation"] is None:
        raise RuntimeError(f"the solver failed on the linear relaxation of {network.name}")
    write_text(path, json.dumps(fresh) + "\n")
    return fresh
