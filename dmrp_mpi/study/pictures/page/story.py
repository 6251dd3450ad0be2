"""A walk as the data that its page holds, cut to what a browser handles with ease."""

from collections import Counter, deque
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from dmrp_mpi.engine.history import StopRecord
from dmrp_mpi.network.adjacency import table_pairs
from dmrp_mpi.results import RunResult
from dmrp_mpi.study.pictures.scene import Scene, edge_chances, sample
from dmrp_mpi.study.pictures.style import RAMP, mule_colour

MOST_NODES = 50_000
MOST_EDGES = 300_000
MOST_STOPS = 200_000
MOST_ANSWERS = 1_000_000
# Places are whole numbers up to this, which keeps them short whatever the file's unit is.
_GRID = 10_000_000
_SHADES = 32
_EXACT_IN_JAVASCRIPT = 2**53

Json = dict[str, Any]


def story_of(scene: Scene) -> Json:
    notes = _what_a_result_lacks(scene)
    stops, named, is_whole = _stops(scene, notes)
    shown = _shown_nodes(scene, named, notes)
    corner, span = scene.points.min(axis=0), np.ptp(scene.points, axis=0).max()
    unit = float(span or scene.network.range or 1) / _GRID

    def on_grid(points: Any) -> Any:
        return np.rint((points - corner) / unit).astype(np.int64).tolist()

    return {
        "heading": scene.heading(),
        "facts": scene.facts(),
        "settings": scene.settings(),
        "failure": scene.failure,
        "failedMule": scene.failed_mule,
        "isRecorded": scene.is_recorded,
        "isWhole": is_whole,
        "living": scene.network.nodes - 1 - len(scene.dead),
        "base": scene.network.base,
        "mules": [mule_colour(mule) for mule in range(len(scene.routes))],
        "indices": shown.tolist(),
        "ids": [scene.network.ids[node] for node in shown.tolist()],
        "places": on_grid(scene.points[shown]),
        "box": [on_grid(edge) for edge in scene.places.box],
        "reach": scene.reach and scene.reach / unit,
        "unit": unit if scene.places.to_scale else None,
        "unitName": " m" * scene.network.geographic,
        "caption": scene.places.caption,
        **_edges(scene, notes),
        "dead": np.intersect1d(scene.dead, shown).tolist(),
        "unserved": np.intersect1d(scene.unserved, shown).tolist(),
        "witnesses": np.intersect1d(scene.witnesses, shown).tolist(),
        **_colours(scene, shown),
        "stops": stops,
        "notes": notes,
    }


def _what_a_result_lacks(scene: Scene) -> list[str]:
    if scene.is_recorded:
        return []
    if not isinstance(scene.result, RunResult):
        return ["This route was planned from the whole map, so it has no questions or answers."]
    notes = [
        "Drawn from a result alone, which lacks the questions, answers and losses at each stop. "
        "For those, use --plot with run or replay."
    ]
    if scene.result.lost is not None:
        notes.append("A sensor is shown served by the first stop in range; it may have been later.")
    if len(scene.routes) > 1:
        notes.append("A result does not say when a mule waited, so the rounds may have been later.")
    return notes


def _stops(scene: Scene, notes: list[str]) -> tuple[list[Json], set[int], bool]:
    """The stops, the nodes that they name, and whether they are the whole walk.

    A walk with too many answers keeps those of its start and its end, where a failure is.
    """
    stops: list[Json] = []
    named = {scene.network.base}
    answers = 0
    latest: deque[tuple[Json, int]] = deque()
    is_whole = True
    for record in scene.stops():
        heard, nodes = _heard(record), _nodes_of(record)
        if stops and (len(stops) == MOST_STOPS or len(named) + len(nodes - named) > MOST_NODES):
            notes.append(f"Only the first {len(stops):,} stops are shown: the walk goes on.")
            is_whole = False
            break
        named |= nodes
        stop = {"mule": record.mule, "round": record.round, "node": record.node}
        stops.append(stop | {"to": record.went_to, "served": sorted(record.served), "heard": heard})
        size = sum(map(len, heard.values()))
        answers += size
        if answers > MOST_ANSWERS // 2 or latest:
            latest.append((stops[-1], size))
        while answers > MOST_ANSWERS:
            stop, size = latest.popleft()
            del stop["heard"]
            answers -= size
    if bare := [number for number, stop in enumerate(stops) if "heard" not in stop]:
        notes.append(
            f"The answers at stops {bare[0]:,} to {bare[-1]:,} are left out: "
            f"a page holds {MOST_ANSWERS:,}. A trace has them all."
        )
    return stops, named, is_whole


def _heard(record: StopRecord) -> dict[str, list[Any]]:
    stale = {
        node: truth
        for node, truth in record.true_counts.items()
        if record.counts.get(node, truth) != truth and node not in record.silent
    }
    losses = sorted(Counter(record.lost).items(), key=lambda loss: loss[0][1])
    heard: dict[str, list[Any]] = {
        "counts": _pairs(record.counts),
        "truths": _pairs(stale),
        "tables": _pairs(record.tables),
        "silent": sorted(record.silent),
        "lost": [[node, kind, times] for (kind, node), times in losses],
    }
    return {name: entries for name, entries in heard.items() if entries}


def _pairs(numbers: Mapping[int, int]) -> list[tuple[int, int | str]]:
    """Sorted, so that a page does not depend on which rank answered first."""
    pairs = sorted(numbers.items())
    return [(node, n if n < _EXACT_IN_JAVASCRIPT else str(n)) for node, n in pairs]


def _nodes_of(record: StopRecord) -> set[int]:
    nodes = {record.node, *record.served, *record.counts, *record.tables, *record.silent}
    nodes.update(node for _, node in record.lost)
    return nodes if record.went_to is None else nodes | {record.went_to}


def _shown_nodes(scene: Scene, named: set[int], notes: list[str]) -> NDArray[np.int64]:
    nodes = scene.network.nodes
    if nodes <= MOST_NODES:
        return np.arange(nodes)
    shown: NDArray[np.int64] = np.union1d(sorted(named), sample(nodes, MOST_NODES // 5))
    if len(shown) < nodes:
        notes.append(
            f"{nodes - len(shown):,} of the {nodes:,} nodes are left out. "
            "Those that the stops name are shown, with a sample of the rest."
        )
    return shown


def _edges(scene: Scene, notes: list[str]) -> Json:
    network = scene.network
    if network.edges > MOST_EDGES or network.nodes > MOST_NODES:
        notes.append(
            f"The {network.edges:,} edges are left out: "
            f"a page holds {MOST_EDGES:,}, among at most {MOST_NODES:,} nodes."
        )
        return {"edges": [], "chances": None}
    chances = edge_chances(network)
    return {
        "edges": table_pairs(network.offsets, network.targets).ravel().tolist(),
        "chances": None if chances is None else chances.ravel().round(3).tolist(),
    }


def _colours(scene: Scene, shown: NDArray[np.int64]) -> Json:
    shadings = {
        name: {
            "label": shading.label,
            "limits": shading.limits,
            "values": [None if np.isnan(v) else float(f"{v:.5g}") for v in shading.values[shown]],
        }
        for name, shading in scene.shadings.items()
    }
    ramp = [to_hex(colormaps[RAMP](share)) for share in np.linspace(0, 1, _SHADES)]
    return {"colour": scene.colour, "shadings": shadings, "ramp": ramp}
