"""What the commands return: frozen objects that round-trip through JSON."""

import json
import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from types import UnionType
from typing import TYPE_CHECKING, Any, NoReturn, Self, get_args, get_origin

from dmrp_mpi.errors import InputError

if TYPE_CHECKING:
    from dmrp_mpi.network.network import Network

FORMAT = 1
_KEYS = {"messages": ("total",), "seconds": ("protocol", "decision_mean", "decision_max")}


class _FrozenDict(dict[str, Any]):
    """A dict, so that json, pickle and pandas take it, which refuses every change."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("results cannot be changed")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _FrozenDict, (dict(self),)


@dataclass(frozen=True, kw_only=True)
class _Result:
    instance: str
    nodes: int
    edges: int
    range: float | None
    base: int
    fingerprint: str

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, list):
                object.__setattr__(self, name, tuple(value))
            elif isinstance(value, Mapping):
                object.__setattr__(self, name, _FrozenDict(value))

    def to_json(self) -> str:
        """One line of JSON: what `--json` prints."""
        return json.dumps({"format": FORMAT, **vars(self)}, allow_nan=False)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Read what `to_json` or `--json` wrote."""
        try:
            stored = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not a result: it is not JSON ({error})") from None
        if not isinstance(stored, dict) or "format" not in stored:
            raise InputError("not a result: it has no 'format'")
        check_format(stored["format"])
        missing = [f.name for f in fields(cls) if f.default is MISSING and f.name not in stored]
        if missing:
            raise InputError(f"not a {cls.__name__}: it lacks {', '.join(missing)}")
        known = [f for f in fields(cls) if f.name in stored]
        for field in known:
            value = stored[field.name]
            if not _fits(value, field.type) or any(
                k not in value for k in _KEYS.get(field.name, ())
            ):
                raise InputError(f"not a {cls.__name__}: {field.name} is {reprlib.repr(value)}")
        return cls(**{f.name: stored[f.name] for f in known})


@dataclass(frozen=True, kw_only=True)
class _RouteResult(_Result):
    route: tuple[int, ...]
    route_ids: tuple[str, ...]
    moves: int
    distance: float | None


@dataclass(frozen=True, kw_only=True)
class RunResult(_RouteResult):
    """One simulated walk of the mule."""

    algorithm: str
    ack: bool
    seed: int
    ranks: int
    unserved: tuple[int, ...]
    messages: Mapping[str, int]
    payload_bytes: int
    stale_replies: int
    seconds: Mapping[str, float]
    sent: tuple[int, ...] | None = None
    received: tuple[int, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class SolveResult(_RouteResult):
    """The best route found with a view of the whole network, and how good it is."""

    method: str
    lower_bound: int
    optimal: bool
    gap: float
    witnesses: tuple[int, ...]
    relaxation: float | None = None


@dataclass(frozen=True, kw_only=True)
class BoundsResult(_Result):
    """The paper's lower bounds on the number of moves, by k."""

    bounds: Mapping[str, int]


def _fits(value: object, annotation: Any) -> bool:
    """Whether a value from JSON is of a field's type."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is UnionType:
        return any(_fits(value, option) for option in arguments)
    if origin is tuple:
        return isinstance(value, list) and set(map(type, value)) <= {arguments[0]}
    if origin is Mapping:
        return isinstance(value, dict) and all(_fits(each, arguments[1]) for each in value.values())
    if annotation is float:
        return type(value) is int or (type(value) is float and math.isfinite(value))
    return type(value) is annotation


def check_format(version: object) -> None:
    if version != FORMAT or isinstance(version, bool):
        raise InputError(f"format {version!r} is unknown; this release reads format {FORMAT}")


def network_fields(network: "Network") -> dict[str, Any]:
    """The fields that every result holds."""
    return {
        "instance": network.name,
        "nodes": network.nodes,
        "edges": network.edges,
        "range": network.range,
        "base": network.base,
        "fingerprint": network.fingerprint,
    }


def route_fields(network: "Network", route: Sequence[int]) -> dict[str, Any]:
    """The fields that every result with a route holds."""
    return network_fields(network) | {
        "route": tuple(map(int, route)),
        "route_ids": tuple(network.ids[node] for node in route),
        "moves": len(route) - 1,
        "distance": network.distance(route),
    }
