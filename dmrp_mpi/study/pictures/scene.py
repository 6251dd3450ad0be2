"""What every kind of picture shows of a walk, before any of it is drawn."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.engine.history import StopRecord, Walk
from dmrp_mpi.errors import InputError
from dmrp_mpi.network import checks
from dmrp_mpi.network.network import Network
from dmrp_mpi.results import RunResult, SolveResult
from dmrp_mpi.study.pictures.layout import layout_of
from dmrp_mpi.study.pictures.style import counted, printable

_MOST_VALUES_NAMED = 4
_JOULES = ((1.0, "J"), (1e-3, "mJ"), (1e-6, "µJ"))


class Shading(NamedTuple):
    """A measure of each sensor, NaN for the base, the dead and those that have none."""

    label: str
    values: NDArray[np.float64]

    @property
    def limits(self) -> tuple[float, float]:
        known = self.values[np.isfinite(self.values)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0, 0)
        return (low, high) if low < high else (0, high or 1)


class Scene:
    """A result on its network, with every node's place on the page."""

    def __init__(self, walk: Walk, colour: str | None = None) -> None:
        network = walk.network
        result: RunResult | SolveResult = walk.result
        if result.fingerprint != network.fingerprint:
            raise InputError(
                f"the result is of another network than {network.name}: "
                "its nodes, range or base differ"
            )
        self.network, self.result = network, result
        self.failure = walk.failure and _with_id(walk.failure, network)
        self.failed_mule = walk.failed_mule
        self._recorded = walk.stops
        routes = getattr(result, "routes", None) or [result.route]
        self.routes = [checks.nodes(route, network.nodes) for route in routes]
        if not all(map(len, self.routes)):
            raise InputError("the result has an empty route")
        self.unserved, self.dead, self.witnesses = (
            checks.nodes(getattr(result, name, None) or (), network.nodes)
            for name in ("unserved", "dead", "witnesses")
        )
        self.living = network.nodes - 1 - len(self.dead)
        # A bound from cuts has so many witnesses that their marks would hide the route.
        if getattr(result, "cuts", None):
            self.witnesses = self.witnesses[:0]
        self.shadings = self._shadings()
        if colour is not None and colour not in self.shadings:
            raise InputError(
                f"the result has no {colour} for each sensor: run with per_sensor=True and "
                + ("an energy model" if colour == "energy" else "a speed")
            )
        self.colour = colour
        self.shading = self.shadings[colour] if colour else None
        self.layout = layout_of(network)
        self.points = self.layout.points
        # The range is a disc on the page only if nothing but flat distance decides the links.
        self.range = network.range if network.heights is None and network.quality is None else None

    @property
    def is_recorded(self) -> bool:
        return self._recorded is not None

    def stops(self) -> Iterator[StopRecord]:
        """The stops as they were recorded, or else as far as the routes tell them."""
        recorded = iter(self._recorded() if self._recorded else ())
        if (first := next(recorded, None)) is None:
            yield from self._stops_of_routes()
        else:
            yield first
            yield from recorded

    def place_of(self, stop: StopRecord) -> int:
        return stop.node

    def heading(self) -> str:
        result = self.result
        if isinstance(result, RunResult):
            fleet = f"{len(self.routes):,} mules of " * (len(self.routes) > 1)
            acks = "with" if result.ack else "without"
            how = f"{fleet}{printable(result.algorithm, 24)} {acks} ACKs"
        else:
            proof = "optimal" if result.optimal else f"lower bound {result.lower_bound:,}"
            how = f"{result.method}, {proof}"
        return f"{printable(self.network.name)}: {how}"

    def facts(self) -> list[str]:
        network, result = self.network, self.result
        facts = [counted(network.nodes, "node"), counted(network.edges, "edge")]
        if network.range is not None:
            facts.append(f"range {network.range:.8g}{' m' * network.geographic}")
        facts.append(counted(result.moves, "move"))
        if isinstance(result, RunResult):
            if result.rounds is not None:
                facts.append(counted(result.rounds, "round"))
            facts.append(counted(result.messages["total"], "message"))
            if result.lost is not None:
                facts.append(f"{result.lost['total']:,} lost")
        return facts

    def settings(self) -> list[str]:
        """Each setting in use, but the fleet's size, which the heading gives."""
        result = self.result
        given = (result.settings or {}).items()
        words = [_worded(name, value) for name, value in given if name != "mules"]
        if isinstance(result, RunResult):
            parameters = (result.parameters or {}).items()
            words[:0] = [printable(f"{name}={value}", 40) for name, value in parameters]
            words.append(f"seed {result.seed}")
        return words

    def _stops_of_routes(self) -> Iterator[StopRecord]:
        """Whoever was served at all is taken to have heard the first stop in its range."""
        waiting = np.ones(self.network.nodes, dtype=np.bool_)
        waiting[self.unserved] = waiting[self.dead] = waiting[self.network.base] = False
        routes = [route.tolist() for route in self.routes]
        for move in range(max(map(len, routes))):
            for mule, route in enumerate(routes):
                if move < len(route):
                    heard = np.append(self.network.neighbours(route[move]), route[move])
                    served = heard[waiting[heard]]
                    waiting[served] = False
                    yield StopRecord(
                        mule=mule,
                        round=move,
                        node=route[move],
                        served=tuple(served.tolist()),
                        counts={},
                        true_counts={},
                        tables={},
                        silent=(),
                        lost=[],
                        went_to=route[move + 1] if move + 1 < len(route) else None,
                    )

    def _shadings(self) -> dict[str, Shading]:
        shadings = {}
        if (joules := self._measured("joules")) is not None:
            most = np.nanmax(joules, initial=0)
            size, unit = next((each for each in _JOULES if most >= each[0]), _JOULES[-1])
            shadings["energy"] = Shading(f"energy used ({unit})", joules / size)
        if (seconds := self._measured("served_at")) is not None:
            shadings["wait"] = Shading("wait until served (s)", seconds)
        return shadings

    def _measured(self, field: str) -> NDArray[np.float64] | None:
        if (given := getattr(self.result, field, None)) is None:
            return None
        if len(given) != self.network.nodes:
            raise InputError(f"the result has {len(given)} {field} for {self.network.nodes} nodes")
        values = np.array(given, dtype=np.float64)
        values[self.dead] = values[self.network.base] = np.nan
        return values


def edge_chances(network: Network) -> NDArray[np.float64] | None:
    """For each measured edge, in `table_pairs`' order: the chance to be heard, there and back."""
    if network.quality is None:
        return None
    sources = np.repeat(np.arange(network.nodes), np.diff(network.offsets))
    there = sources < network.targets
    back = np.argsort(network.targets[~there], kind="stable")
    return np.column_stack([network.quality[there], network.quality[~there][back]])


def sample(count: int, most: int) -> NDArray[np.int64]:
    """All the numbers below `count`, or the same `most` of them each time."""
    if count <= most:
        return np.arange(count)
    return np.random.default_rng(0).choice(count, most, replace=False)


def _with_id(failure: str, network: Network) -> str:
    """A fault names its node by index, as the user's code does, but a picture goes by ids."""

    def named(match: re.Match[str]) -> str:
        index = int(match[1])
        if index >= network.nodes or network.ids[index] == match[1]:
            return match[0]
        return f" at node {network.ids[index]} (index {index}):"

    return re.sub(r" at node (\d+):", named, failure, count=1)


def _worded(name: str, value: object) -> str:
    name = "3-D" if name == "three_d" else name.replace("_", " ")
    if value is True or isinstance(value, Mapping):
        return name
    if isinstance(value, tuple):
        if not 0 < len(value) <= _MOST_VALUES_NAMED:
            return f"{name} ({len(value):,})"
        value = " ".join(map(str, value))
    return f"{name} {printable(f'{value:g}' if isinstance(value, float) else str(value))}"
