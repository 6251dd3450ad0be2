"""From a name or a file to a network."""

import difflib
import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from dmrp_mpi import values
from dmrp_mpi.errors import InputError
from dmrp_mpi.network import catalogue, paper_files
from dmrp_mpi.network.geometry import Space, off_the_globe
from dmrp_mpi.network.network import Network
from dmrp_mpi.network.proximity import smallest_range
from dmrp_mpi.network.readers import read_file
from dmrp_mpi.network.readers.columns import ROLES
from dmrp_mpi.network.readers.sites import Choices, Sites, shown, tidy_id

if TYPE_CHECKING:
    import networkx as nx

NetworkLike: TypeAlias = "Network | nx.Graph[Any] | str | os.PathLike[str]"

_log = logging.getLogger(__name__)

_DEGREES_HINT = (
    "the coordinates look like degrees: if they are, give --geographic {}, and the range in metres"
)


def load(
    instance: str | os.PathLike[str],
    *,
    range: float | Literal["auto"] | None = None,
    base: str | int | None = None,
    columns: str | Mapping[str, str | int] | None = None,
    geographic: Literal["latlon", "lonlat"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
) -> Network:
    """Read a named network, or a file: Mennell's format, TSPLIB or a table.

    `range` overrides the file's own, and "auto" is the smallest that connects the nodes.
    `base` is one of the file's ids, else an index. The rest settle what a file leaves open:
    `columns` gives roles to columns, by name or by number from 1, as in "id=1,x=east,y=north";
    `geographic` says that the coordinates are degrees, and in which order.
    """
    if not isinstance(instance, str | os.PathLike) or not isinstance(os.fspath(instance), str):
        raise InputError(f"expected a network's name or a path, not {type(instance).__name__}")
    if range is not None and not (isinstance(range, str) and range == "auto"):
        range = values.positive_number('range, unless it is "auto",', range)
    choices = Choices(
        columns=_roles(columns),
        geographic=_one_of("geographic", geographic, "latlon", "lonlat"),
        decimal=_one_of("decimal", decimal, "point", "comma"),
        encoding=None if encoding is None else values.text("encoding", encoding),
        has_range=range is not None,
        has_base=base is not None,
    )
    name = catalogue.NAMES.get(instance.lower()) if isinstance(instance, str) else None
    source = os.fspath(instance)
    sites = _named_sites(name, source) if name else _file_sites(source, choices)
    if name and range not in (None, sites.range):
        sites.warnings.append(f"the range given replaces this network's own, {sites.range}")
    hint = _degrees_hint(sites)
    try:
        network = Network.from_positions(
            sites.positions,
            range or sites.range or _ask_for_range(sites),
            base=sites.base if base is None else _base_index(sites, base),
            ids=sites.ids,
            geographic=sites.geographic,
            name=name or _name_of(source),
        )
    except InputError as error:
        raise InputError(f"{source}: {error}{f'; {hint}' if hint else ''}") from None
    if sites.notes:
        _log.info("%s: %s", source, "; ".join(sites.notes))
    for warning in filter(None, [*sites.warnings, hint]):
        _log.warning("%s: %s", source, warning)
    return network


def as_network(network: "NetworkLike") -> Network:
    if isinstance(network, str | os.PathLike):
        return load(network)
    return network if isinstance(network, Network) else Network.from_networkx(network)


def _named_sites(name: str, typed: str) -> Sites:
    """The catalogue says how these files are read, so the user's choices play no part."""
    case = catalogue.PAPER_CASES.get(name)
    file = read_file(paper_files.obtain(case) if case else catalogue.embedded_file(name))
    sites = Sites(file.positions, file.lines, range=case.range if case else file.range)
    if os.path.isfile(typed):
        sites.warnings.append(f"this is the named network; for the file, write ./{typed}")
    return sites


def _file_sites(path: str, choices: Choices) -> Sites:
    if not os.path.lexists(path):
        similar = difflib.get_close_matches(path.lower(), catalogue.NAMES, n=1)
        advice = f"did you mean {catalogue.NAMES[similar[0]]}? " if similar else ""
        raise InputError(
            f"{path!r} is neither a file nor a network's name: "
            f"{advice}`dmrp-mpi instances` lists the names"
        )
    sites = read_file(path, choices)
    for case in catalogue.PAPER_CASES.values():
        if case.file == Path(path).name and sites.range != case.range and not choices.has_range:
            sites.warnings.append(
                f"the paper ran {case.name} at range {case.range}; its name gives that case"
            )
    return sites


def _name_of(path: str) -> str:
    """The file's stem, as text that can be printed and stored whatever bytes it is made of."""
    return os.fsencode(Path(path).stem).decode(errors="replace")


def _ask_for_range(sites: Sites) -> float:
    least = smallest_range(Space(sites.positions, sites.geographic))
    raise InputError(
        "the file gives no range: add --range R, or --range auto for the smallest that connects "
        f"the network, which is {least}{' m' if sites.geographic else ''}"
    )


def _base_index(sites: Sites, base: object) -> int:
    """An id comes first. Where the file's ids are numbers, no number is taken as an index."""
    name = tidy_id(base) if isinstance(base, str) else str(values.whole_number("base", base, 0))
    ids, count = sites.ids or [], len(sites.positions)
    if name in ids:
        return ids.index(name)
    is_index = name.isdecimal() and len(name) < 10 and int(name) < count
    if is_index and not (ids and all(map(str.isdecimal, ids))):
        if ids:
            sites.notes.append(f"base {name} is no id, so it is the index of {ids[int(name)]!r}")
        return int(name)
    known = ", ".join(map(shown, ids[:3])) + ", ..." * (count > 3) if ids else f"0 to {count - 1}"
    raise InputError(f"base {shown(name)} is no node: the ids are {known}")


def _degrees_hint(sites: Sites) -> str | None:
    """Degrees fit the globe, have several decimals, and seldom start near zero."""
    points = sites.positions
    if not sites.may_be_degrees or sites.range:
        return None
    sizes = np.abs(points)
    spans = np.ptp(sizes, axis=0)
    if np.array_equal(points.round(2 if spans.max() > 2 else 0), points):
        return None
    far_from_zero = (sizes.min(axis=0) > np.maximum(spans, 1)).any()
    orders = {"latlon": points[:, ::-1], "lonlat": points}
    fitting = [order for order, places in orders.items() if not off_the_globe(places).any()]
    return _DEGREES_HINT.format(" or ".join(fitting)) if far_from_zero and fitting else None


def _roles(columns: object) -> dict[str, str]:
    if columns is None:
        return {}
    if isinstance(columns, str):
        parts = [part.partition("=") for part in columns.split(",")]
        pairs = [(role.strip().lower() if equals else "", name) for role, equals, name in parts]
    else:
        pairs = list(columns.items()) if isinstance(columns, Mapping) else []
    roles = {role: str(name).strip() for role, name in pairs if role in ROLES}
    if not roles or len(roles) != len(pairs):
        raise InputError(
            f"columns must look like id=1,x=east,y=north, not {columns!r}; "
            f"the roles are {', '.join(ROLES)}, each at most once"
        )
    return roles


def _one_of(what: str, value: str | None, *allowed: str) -> str | None:
    if value is not None and value not in allowed:
        raise InputError(f"{what} must be {' or '.join(map(repr, allowed))}, not {value!r}")
    return value
