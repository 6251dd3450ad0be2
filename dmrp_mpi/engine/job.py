"""One run, as asked for: checked, with its defaults filled in."""

import os
import secrets
from dataclasses import dataclass
from numbers import Integral

from dmrp_mpi import values
from dmrp_mpi.engine.block import Rules
from dmrp_mpi.engine.strategies import Algorithm, name_of, strategy_for
from dmrp_mpi.errors import InputError
from dmrp_mpi.files import check_outputs
from dmrp_mpi.network.network import Network
from dmrp_mpi.protocol.strategy import Strategy


@dataclass(frozen=True)
class Job:
    network: Network
    algorithm: str
    strategy: Strategy
    rules: Rules
    max_moves: int
    trace: str | os.PathLike[str] | None


def make_job(
    network: Network,
    algorithm: Algorithm = "num",
    *,
    ack: bool = False,
    seed: int | None = None,
    max_moves: int | None = None,
    per_sensor: bool = False,
    trace: str | os.PathLike[str] | None = None,
) -> Job:
    if trace is not None:
        check_outputs(trace)
    strategy = strategy_for(algorithm)
    rules = Rules(
        ack=values.flag("ack", ack),
        seed=draw_seed() if seed is None else _whole_number("seed", seed),
        tables=bool(strategy.reads_tables),
        per_sensor=values.flag("per_sensor", per_sensor),
    )
    # The paper's mules need under two moves a node.
    limit = 10 * network.nodes + 1000 if max_moves is None else max_moves
    return Job(
        network, name_of(algorithm), strategy, rules, _whole_number("max_moves", limit), trace
    )


def draw_seed() -> int:
    return secrets.randbelow(10**9)


def _whole_number(name: str, value: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
        raise InputError(f"{name} must be a whole number from 0 up, not {value!r}")
    return int(value)
