"""From a name, a file or a graph to a network."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from dmrp_mpi import values
from dmrp_mpi.errors import InputError
from dmrp_mpi.network import catalogue, checks, paper_files
from dmrp_mpi.network.adjacency import table_pairs
from dmrp_mpi.network.building import Linking, build
from dmrp_mpi.network.links import Links
from dmrp_mpi.network.network import Network, amended
from dmrp_mpi.network.readers import read_file
from dmrp_mpi.network.readers.sites import Choices, Sites, shown, tidy_id
from dmrp_mpi.network.vocabulary import FORMATS, MIN_PDR, ROLES
from dmrp_mpi.network.vocabulary import READING_OPTIONS as READING_OPTIONS

if TYPE_CHECKING:
    import networkx as nx

NetworkLike: TypeAlias = "Network | nx.Graph[Any] | str | os.PathLike[str]"

_log = logging.getLogger(__name__)


def load(
    instance: str | os.PathLike[str],
    *,
    range: float | Literal["auto"] | None = None,
    base: str | int | None = None,
    columns: str | Mapping[str, str | int] | None = None,
    geographic: Literal["latlon", "lonlat"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    format: str | None = None,
    sheet: str | int | None = None,
    skip_unplaced: bool = False,
    skip_unreachable: bool = False,
    allow_pieces: bool = False,
    three_d: bool = False,
    links: str | os.PathLike[str] | None = None,
    min_pdr: float | None = None,
) -> Network:
    """Read a named network or a file. Each keyword is the command line's option of that name.

    `range` overrides the file's own, and "auto" is the smallest that connects the nodes.
    `base` is one of the file's ids, else an index. `links` is a file of measured links.
    `columns` gives roles to columns, by name or by number from 1, as in "id=1,x=east,y=north";
    `geographic` says that the coordinates are degrees, and in which order.
    """
    source = _path("a network's name or a path", instance)
    range = None if range is None else checks.range_or_auto(range)
    choices = Choices(
        columns=_roles(columns),
        geographic=_one_of("geographic", geographic, "latlon", "lonlat"),
        decimal=_one_of("decimal", decimal, "point", "comma"),
        encoding=None if encoding is None else values.text("encoding", encoding),
        format=_one_of("format", format, *FORMATS),
        sheet=None if sheet is None else str(sheet),
        skip_unplaced=values.flag("skip_unplaced", skip_unplaced),
        three_d=values.flag("three_d", three_d),
        has_range=range is not None or links is not None,
        has_base=base is not None,
    )
    name = catalogue.NAMES.get(instance.lower()) if isinstance(instance, str) else None
    sites = _named_sites(name, source, choices) if name else _file_sites(source, choices)
    if name and range not in (None, sites.range):
        sites.warnings.append(f"the range given replaces this network's own, {sites.range}")
    measured = _links(links, min_pdr, sites, choices)
    skip = values.flag("skip_unreachable", skip_unreachable)
    linking = Linking(range, skip, measured, values.flag("allow_pieces", allow_pieces))
    return _built(sites, source, name or _name_of(source), base, linking)


def as_network(network: "NetworkLike", *, for_planner: bool = False, **reading: Any) -> Network:
    """`reading` holds keywords of `load`. Those that need no file also suit a network or graph.

    A planner's mule flies between pieces, so `for_planner` allows them, and records no option.
    """
    if unknown := reading.keys() - set(READING_OPTIONS):
        raise TypeError(f"{unknown.pop()!r} is no option of reading")
    given = {
        name: value for name, value in reading.items() if not (value is None or value is False)
    }
    if for_planner and "allow_pieces" not in given:
        read = as_network(network, **given, allow_pieces=True)
        recorded = dict(read.reading)
        if "allow_pieces" not in getattr(network, "reading", ()):
            del recorded["allow_pieces"]
        return amended(read, reading=recorded)
    if isinstance(network, str | os.PathLike):
        return load(network, **given)
    if needs_file := sorted(
        given.keys() - {"links", "min_pdr", "skip_unreachable", "allow_pieces"}
    ):
        raise InputError(
            f"{needs_file[0]} says how to read a file, and this network is already built: "
            f"give the file's path instead, or pass {needs_file[0]} to `load`"
        )
    skip = values.flag("skip_unreachable", given.pop("skip_unreachable", False))
    allow = values.flag("allow_pieces", given.pop("allow_pieces", False))
    if not given and not skip and not isinstance(network, Network):
        network = Network.from_networkx(network, allow_pieces=allow)
    if isinstance(network, Network):
        if not given and not (skip and network.pieces > 1):
            if not allow:
                return network
            recorded = {**network.reading, "allow_pieces": True}
            return amended(network, allow_pieces=True, reading=recorded)
        fields = vars(network)
    else:
        from dmrp_mpi.network.graphs import Attributes, fields_of

        fields = fields_of(network, None, None)
        fields["_data_source"] = Attributes.of(network, fields["ids"])
    sites = _sites_of(fields)
    measured = _links(given.get("links"), given.get("min_pdr"), sites, Choices())
    linking = Linking(None, skip, measured, allow)
    built = _built(sites, fields["name"], fields["name"], None, linking)
    earlier = {name: v for name, v in fields.get("reading", {}).items() if name != "edges_in_2d"}
    return amended(built, reading=earlier | dict(built.reading))


def _sites_of(fields: Mapping[str, Any]) -> Sites:
    return Sites(
        fields["positions"],
        range(len(fields["ids"])),
        list(fields["ids"]),
        range=fields["range"],
        base=fields["base"],
        geographic=fields["geographic"],
        heights=fields.get("heights"),
        pairs=table_pairs(fields["offsets"], fields["targets"]),
        data=fields.get("data"),
        sources=fields.get("sources", ()),
        allow_pieces=fields.get("allow_pieces", False),
        data_source=fields.get("_data_source"),
    )


def _links(path: object, min_pdr: object, sites: Sites, choices: Choices) -> Links | None:
    if path is None:
        if min_pdr is not None:
            raise InputError("--min-pdr has no effect without --links")
        return None
    least = MIN_PDR if min_pdr is None else values.probability("--min-pdr", min_pdr)
    shared = Choices(decimal=choices.decimal, encoding=choices.encoding)
    return Links(_path("links to be a path", path), least, sites.names(), shared)


def _built(sites: Sites, source: str, name: str, base: object, linking: Linking) -> Network:
    """Build the network, and say how it was read."""
    try:
        if base is not None:
            sites.base = _base_index(sites, base)
        network = build(sites, name, linking)
    except InputError as error:
        raise InputError("; ".join([f"{source}: {error}", *sites.doubts])) from None
    if sites.notes:
        _log.info("%s: %s", source, "; ".join(sites.notes))
    for warning in [*sites.warnings, *sites.doubts]:
        _log.warning("%s: %s", source, warning)
    reading = dict(network.reading)
    if sites.unplaced is not None:
        reading |= {"skip_unplaced": True, "unplaced": tuple(sites.unplaced)}
    links: Sequence[str] = [os.path.abspath(linking.links.path)] if linking.links else []
    return amended(
        network,
        reading=reading,
        sources=(*sites.sources, *links),
        data=sites.data and tuple(sites.data),
        _data_source=sites.data_source,
    )


def _path(expected: str, value: object) -> str:
    path = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(path, str) or "\0" in path:
        raise InputError(f"expected {expected}, not {value!r:.40}")
    return path


def _named_sites(name: str, typed: str, choices: Choices) -> Sites:
    """The catalogue says how these files are read, so of the user's choices only --3d counts."""
    case = catalogue.PAPER_CASES.get(name)
    path = paper_files.obtain(case) if case else catalogue.embedded_file(name)
    file = read_file(path, Choices(three_d=choices.three_d))
    reach = case.range if case else file.range
    sites = replace(file, ids=None, range=reach, notes=[], warnings=[], doubts=[])
    if os.path.isfile(typed):
        sites.warnings.append(f"this is the named network; for the file, write ./{typed}")
    return sites


def _file_sites(path: str, choices: Choices) -> Sites:
    if not os.path.lexists(path):
        import difflib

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


def _base_index(sites: Sites, base: object) -> int:
    """An id comes first. Where the file's ids are numbers, no number is taken as an index."""
    name = tidy_id(base) if isinstance(base, str) else str(values.whole_number("base", base, 0))
    ids, count = sites.ids or [], len(sites.lines)
    if name in ids:
        return ids.index(name)
    if name in (sites.unplaced or ()):
        raise InputError(f"base {shown(name)} has no position, so --skip-unplaced dropped it")
    is_index = name.isdecimal() and len(name) < 10 and int(name) < count
    if is_index and not (ids and all(map(str.isdecimal, ids))):
        if ids:
            sites.notes.append(f"base {name} is no id, so it is the index of {ids[int(name)]!r}")
        return int(name)
    known = ", ".join(map(shown, ids[:3])) + ", ..." * (count > 3) if ids else f"0 to {count - 1}"
    raise InputError(f"base {shown(name)} is no node: the ids are {known}")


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
