"""From the nodes that were read to a network: which are linked, and which stay."""

from dataclasses import dataclass
from typing import Any, Literal, NoReturn

import numpy as np

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.adjacency import Pairs, PiecesError, neighbour_table, pieces
from dmrp_mpi.network.geometry import Space
from dmrp_mpi.network.links import Links
from dmrp_mpi.network.network import Network, amended
from dmrp_mpi.network.proximity import count_within, pairs_within, smallest_range
from dmrp_mpi.network.readers.doubts import strays
from dmrp_mpi.network.readers.sites import Sites, listed, shown


@dataclass(frozen=True)
class Linking:
    """What the user said of the links."""

    range: float | Literal["auto"] | None = None
    skip_unreachable: bool = False
    links: Links | None = None
    allow_pieces: bool = False


def build(sites: Sites, name: str, linking: Linking) -> Network:
    """Notes and warnings are added to `sites`."""
    reading: dict[str, Any] = {}
    if linking.allow_pieces:
        sites.allow_pieces = reading["allow_pieces"] = True
    reach = linking.range
    if reach and sites.positions is None:
        sites.warnings.append("it is read as edges, with no positions, so --range plays no part")
        reach = None
    if links := linking.links:
        sites.pairs, sites.range = links.pairs(), None
        reading |= {"links": links.name, "min_pdr": links.min_pdr}
    elif reach and sites.pairs is not None:
        sites.warnings.append(f"--range replaces the file's own {len(sites.pairs):,} edges")
        sites.pairs = None
    if sites.pairs is None:
        reach = reach or sites.range
    if linking.skip_unreachable:
        reading |= {"skip_unreachable": True, "unreachable": _drop_unreachable(sites, reach)}
    sites.doubts += strays(sites)
    if sites.pairs is None and reach is None:
        _ask_for_range(sites)
    try:
        if sites.pairs is not None:
            network = _with_edges(sites, sites.pairs, name, links)
        else:
            network = Network.from_positions(
                sites.placed(),
                reach or "auto",
                base=sites.base,
                ids=sites.ids,
                geographic=sites.geographic,
                name=name,
                heights=sites.heights,
                allow_pieces=sites.allow_pieces,
            )
    except PiecesError as error:
        lower = ", or try a lower --min-pdr" if links else ""
        raise InputError(f"{error}; --skip-unreachable keeps the base's piece{lower}") from None
    if links and reach:
        network = _with_nominal_range(network, reach, sites)
    if sites.heights is not None:
        reading |= {"three_d": True, **_change_by_heights(network, sites)}
    return amended(network, reading=reading)


def _space(sites: Sites) -> Space:
    return Space(sites.placed(), sites.geographic, sites.heights)


def _ask_for_range(sites: Sites) -> NoReturn:
    raise InputError(
        "the file gives no range: add --range R, or --range auto for the smallest that connects "
        f"the network, which is {smallest_range(_space(sites))}{' m' if sites.geographic else ''}"
    )


def _drop_unreachable(sites: Sites, reach: float | Literal["auto"] | None) -> tuple[str, ...]:
    pairs = sites.pairs
    if pairs is None:
        if reach is None or reach == "auto":
            return ()
        pairs = pairs_within(_space(sites), reach)
    piece = pieces(len(sites.lines), pairs)
    kept = piece == piece[sites.base]
    if kept.all():
        return ()
    largest = int(np.bincount(piece).argmax())
    size, other = int((piece == largest).sum()), sites.names()[largest]
    dropped = sites.keep(kept)
    sites.warnings.append(
        f"--skip-unreachable dropped {len(dropped):,} of {len(kept):,} nodes: {listed(dropped)}"
    )
    if size > len(sites.lines):
        sites.warnings.append(
            f"the largest piece has {size:,} nodes: --base {shown(other)} keeps it"
        )
    return tuple(dropped)


def _with_edges(sites: Sites, pairs: Pairs, name: str, links: Links | None) -> Network:
    ids = sites.names()
    offsets, targets = neighbour_table(len(ids), pairs)
    return Network(
        name=name,
        base=sites.base,
        ids=ids,
        range=sites.range,
        positions=sites.positions,
        geographic=sites.geographic,
        offsets=offsets,
        targets=targets,
        heights=sites.heights,
        quality=links.quality(ids, offsets, targets) if links else None,
        allow_pieces=sites.allow_pieces,
    )


def _with_nominal_range(network: Network, reach: float | Literal["auto"], sites: Sites) -> Network:
    """Measured links decide who hears whom; a range beside them only scales --edge-loss."""
    starts = np.repeat(np.arange(network.nodes), np.diff(network.offsets))
    lengths = network.lengths(starts, network.targets)
    assert lengths is not None
    nominal = (float(lengths.max(initial=0)) or 1.0) if reach == "auto" else reach
    sites.warnings.append(
        f"--links gives the neighbours, so range {nominal:.8g} only scales --edge-loss; "
        f"{int((lengths > nominal).sum()) // 2:,} of the links are longer"
    )
    return amended(network, range=nominal)


def _change_by_heights(network: Network, sites: Sites) -> dict[str, int]:
    if sites.pairs is not None or network.range is None:
        sites.notes.append("--3d counts z in distances")
        return {}
    flat = count_within(Space(sites.placed(), sites.geographic), network.range)
    sites.notes.append(
        f"--3d counts z in distances, which leaves {network.edges:,} of the {flat:,} edges "
        "that this range gives without it"
    )
    return {"edges_in_2d": flat}
