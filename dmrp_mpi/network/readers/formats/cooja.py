"""Cooja's simulations: the motes, and the range or the edges of their radio medium."""

from xml.etree.ElementTree import Element

import numpy as np

from dmrp_mpi import values
from dmrp_mpi.errors import InputError
from dmrp_mpi.network.adjacency import Pairs, distinct_pairs
from dmrp_mpi.network.readers.markup import leaves, parse, text_of
from dmrp_mpi.network.readers.numbers import rough_value
from dmrp_mpi.network.readers.sites import Choices, Sites, counted_in
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.placing import place
from dmrp_mpi.network.readers.tables.records import Records, Row
from dmrp_mpi.network.vocabulary import MIN_PDR

_AXES = {axis: axis for axis in "xyz"}


def read(source: Source, choices: Choices) -> Sites:
    root = parse(source.text)
    # Plugins also have <mote> elements. Newer files put each mote inside its type.
    rows = [
        _mote(mote, kind)
        for kind in [*root.findall("simulation"), *root.findall("simulation/motetype")]
        for mote in kind.findall("mote")
    ]
    if not rows:
        raise InputError("the Cooja simulation has no motes")
    with counted_in("mote"):
        sites = place(Records(rows, _AXES), choices)
    sites.may_be_degrees = False
    sites.notes.insert(0, "a Cooja simulation")
    if not choices.three_d and len({rough_value(row["z"]) for row in rows}) > 1:
        sites.warnings.append("Cooja counts z in distances: give --3d to do the same")
    medium = root.find("simulation/radiomedium")
    if medium is not None and medium.find("edge") is not None:
        sites.pairs = _edges(medium, sites.names())
        sites.notes.append(f"its edges are the links that reach {MIN_PDR} both ways")
    elif medium is not None and not choices.has_range:
        _take_range(medium, sites)
    return sites


def _mote(mote: Element, kind: Element) -> Row:
    row: Row = {"z": "0"}
    for interface in mote.findall("interface_config"):
        facts = dict(leaves(interface))
        name = (interface.text or "").strip()
        if name.endswith("Position"):
            row |= facts | next((pos.attrib for pos in interface.iter("pos")), {})
        elif name.endswith("ID") and "id" in facts:
            row["id"] = facts["id"]
    return row | {"type": text_of(mote, "motetype_identifier") or text_of(kind, "description")}


def _take_range(medium: Element, sites: Sites) -> None:
    if stated := text_of(medium, "transmitting_range"):
        sites.range = values.positive_number("transmitting_range", rough_value(stated) or stated)
        sites.notes.append("the range is its transmitting range")
    ratios = {rough_value(text_of(medium, f"success_ratio_{side}")) for side in ("tx", "rx")}
    if ratios - {None, 1}:
        sites.warnings.append("its success ratios are not used: --loss and --edge-loss set them")


def _edges(medium: Element, ids: list[str]) -> Pairs:
    index = {name: node for node, name in enumerate(ids)}
    arcs = set()
    for edge in medium.findall("edge"):
        start, end = (index.get(text_of(edge, path)) for path in ("source", "dest/radio"))
        ratio = rough_value(text_of(edge, "dest/ratio") or "1") or 0
        if start is not None and end is not None and ratio >= MIN_PDR:
            arcs.add((start, end))
    both_ways = [arc for arc in arcs if arc[::-1] in arcs]
    return distinct_pairs(np.array(both_ways, dtype=np.int32).reshape(-1, 2))
