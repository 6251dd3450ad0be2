"""Cooja's simulations: the motes, and the range or the edges of their radio medium."""

from xml.etree.ElementTree import Element

import numpy as np

from dmrp_mpi import values
from dmrp_mpi.errors import InputError
from dmrp_mpi.network.adjacency import Pairs, distinct_pairs
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.numbers import rough_value
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.positions import read_positions
from dmrp_mpi.network.readers.tables.records import Records, Row
from dmrp_mpi.network.readers.xml_tree import leaves, parse, text_of
from dmrp_mpi.network.vocabulary import MIN_PDR

_AXES = {axis: axis for axis in "xyz"}
# These media lose messages only by their success ratios. Others, such as LogisticLoss, always do.
_PLAIN_MEDIA = ("", "UDGM", "UDGMConstantLoss", "DirectedGraphMedium")
_RATIOS = ("success_ratio_tx", "success_ratio_rx", "edge/dest/ratio")


def read(source: Source, options: ReadOptions) -> Deployment:
    root = parse(source.text)
    # Plugins also have <mote> elements. Newer files put each mote inside its type.
    rows = [
        _mote(mote, kind)
        for kind in [*root.findall("simulation"), *root.findall("simulation/motetype")]
        for mote in kind.findall("mote")
    ]
    if not rows:
        raise InputError("the Cooja simulation has no motes")
    deployment = read_positions(Records(rows, _AXES), options, "a Cooja simulation", "mote")
    deployment.may_be_degrees = False
    if not options.three_d and len({rough_value(row["z"]) for row in rows}) > 1:
        deployment.warnings.append("Cooja counts z in distances: give --3d to do the same")
    medium = root.find("simulation/radiomedium")
    if medium is None:
        return deployment
    if medium.find("edge") is not None:
        deployment.pairs = _edges(medium, deployment.names())
        deployment.notes.append(f"its edges are the links that reach {MIN_PDR} both ways")
    elif not options.has_range and (stated := text_of(medium, "transmitting_range")):
        reach = rough_value(stated) or stated
        deployment.range = values.positive_number("transmitting_range", reach)
        deployment.notes.append("the range is its transmitting range")
    if _is_lossy(medium):
        deployment.warnings.append(
            "its radio medium loses messages, and that loss is not read: "
            "--loss and --edge-loss set one, and --links one for each link"
        )
    return deployment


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


def _is_lossy(medium: Element) -> bool:
    kind = (medium.text or "").strip().rpartition(".")[2]
    ratios = [rough_value(each.text or "") for path in _RATIOS for each in medium.findall(path)]
    return kind not in _PLAIN_MEDIA or any(ratio not in (None, 1) for ratio in ratios)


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
