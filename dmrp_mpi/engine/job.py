"""One run, as asked for: checked against its network, with its defaults filled in."""

from collections.abc import Mapping
from dataclasses import dataclass
from heapq import nsmallest
from random import Random, SystemRandom
from typing import Any
from zlib import crc32

from dmrp_mpi.engine.algorithms import Algorithm, Rule, find_mule, make_mules, sensor_class
from dmrp_mpi.engine.block import Setup
from dmrp_mpi.errors import InputError
from dmrp_mpi.files import PathLike, check_outputs
from dmrp_mpi.network.network import Network
from dmrp_mpi.plugins.arguments import parameters_of, takes
from dmrp_mpi.protocol.own.sensor_rule import SensorRule
from dmrp_mpi.protocol.strategy import Strategy
from dmrp_mpi.settings import Settings, Value


@dataclass(frozen=True)
class Job:
    network: Network
    setup: Setup
    strategies: list[Strategy]
    rule: type[SensorRule] | None
    dead: frozenset[int]
    trace: PathLike | None

    @property
    def settings(self) -> Settings:
        return self.setup.settings

    @property
    def has_own_report(self) -> bool:
        return self.rule is not None and self.rule.report is not SensorRule.report

    def option_fields(self) -> dict[str, Any]:
        """What a result or a trace's header adds when it is of format 2."""
        fields = {
            "settings": {**self.network.reading, **self.settings.recorded()},
            "parameters": dict(self.settings.parameters),
        }
        return {name: value for name, value in fields.items() if value}


def make_job(
    network: Network,
    settings: Settings,
    *,
    algorithm: Algorithm | None = None,
    sensor: Rule | None = None,
    trace: PathLike | None = None,
) -> Job:
    """`algorithm` and `sensor` are the code that `settings` names, where the caller holds it."""
    _check_geometry(network, settings)
    algorithm = settings.algorithm if algorithm is None else algorithm
    sensor = settings.sensor if sensor is None else sensor
    mule = find_mule(algorithm)
    rule = None if sensor is None else sensor_class(sensor)
    check_outputs(trace, reads=network.sources)

    given = dict(settings.parameters)
    for_mule, for_rule = taken_by(mule, given), taken_by(rule, given)
    for name in sorted(given.keys() - for_mule - for_rule.keys()):
        takers = " or ".join(filter(None, (settings.algorithm, settings.sensor)))
        cause = "" if isinstance(mule, type) else "; a mule that is an object is already made"
        raise InputError(f"no parameter {name} is taken by the constructor of {takers}{cause}")
    held = {} if isinstance(mule, type) else parameters_of(mule)

    # The paper's mules need under two moves a node.
    limit = 10 * network.nodes + 1000
    settings = settings._replace(
        seed=draw_seed() if settings.seed is None else settings.seed,
        max_moves=limit if settings.max_moves is None else settings.max_moves,
        parameters=tuple(sorted((held | given).items())),
    )
    dead = _dead(network, settings)
    strategies = make_mules(algorithm, settings.mules or 1, for_mule)
    losses = settings.loss, settings.edge_loss, settings.dead, settings.dead_share, network.quality
    lossy = any(loss is not None for loss in losses)
    setup = Setup(settings, bool(strategies[0].reads_tables), lossy, for_rule)
    return Job(network.with_data() if rule else network, setup, strategies, rule, dead, trace)


def draw_seed() -> int:
    return SystemRandom().randrange(10**9)


def taken_by(code: object, parameters: Mapping[str, Value]) -> dict[str, Value]:
    """Those that its constructor takes, if it is a class."""
    if not isinstance(code, type):
        return {}
    return {name: value for name, value in parameters.items() if takes(code, name)}


def _check_geometry(network: Network, settings: Settings) -> None:
    need_positions = {
        "--edge-loss": settings.edge_loss is not None,
        "--speed": settings.speed is not None,
        "--energy first-order": settings.energy == "first-order",
    }
    for flag, is_given in need_positions.items():
        if is_given and network.positions is None:
            raise InputError(f"{flag} needs distances, and {network.name} has no positions")
    if settings.edge_loss is not None and network.range is None:
        raise InputError(
            f"--edge-loss needs a range, and the links of {network.name} come from none"
        )


def _dead(network: Network, settings: Settings) -> frozenset[int]:
    dead: set[int] = set()
    if settings.dead:
        index = {name: node for node, name in enumerate(network.ids)}
        for name in settings.dead:
            if name not in index:
                first, last = network.ids[0], network.ids[-1]
                raise InputError(
                    f"--dead names {name!r:.40}, which is no node of {network.name}: "
                    f"its ids go from {first!r:.40} to {last!r:.40}"
                )
            dead.add(index[name])
        if network.base in dead:
            raise InputError(f"--dead names the base, {network.ids[network.base]}: it cannot die")
    if settings.dead_share:
        # Fields that share a seed must not share their dead, or they are no independent samples.
        field = 0 if network.positions is None else crc32(network.positions.tobytes())
        draw = Random(f"dead {settings.seed} {field}").random
        # A lot for each sensor, so that a larger share kills the same ones and more.
        lots = [(draw(), node) for node in range(network.nodes) if node != network.base]
        dead.update(node for _, node in nsmallest(round(settings.dead_share * len(lots)), lots))
    return frozenset(dead)
