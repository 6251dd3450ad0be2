"""Seeded, connected fields of sensors with a chosen mean degree."""

import logging
import math
import os
import re
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi import values
from dmrp_mpi.errors import InputError
from dmrp_mpi.files import atomic_path
from dmrp_mpi.network import limits
from dmrp_mpi.network.adjacency import pieces
from dmrp_mpi.network.geometry import Points, Space
from dmrp_mpi.network.network import Network
from dmrp_mpi.network.proximity import count_edges, kd_tree, pairs_within
from dmrp_mpi.network.vocabulary import LAYOUTS

_log = logging.getLogger(__name__)

_HEADER = "id,x,y,range\n"
_ROW = re.compile(r"(\d+),(\d+\.\d{1,3}),(\d+\.\d{1,3}),(\d+\.\d+\n)")
_RANGE = 10.0
_DECIMALS = 3
# A link this share of the range still holds once the coordinates are rounded.
_SAFE = 0.999
# How far the mean degree may be from the one asked, as a share of it.
_AIM = 0.01
_NEAR = 0.1
_ROW_SPACINGS = (10, 12, 15, 20, 30)


def generate(
    nodes: int,
    degree: float,
    *,
    layout: Literal["uniform", "clustered", "grid"] = "uniform",
    seed: int = 0,
) -> Network:
    """A connected field in which a node has about `degree` neighbours. The base is node 0."""
    name = field_name(nodes, degree, layout, seed)
    nodes, degree, seed = int(nodes), float(degree), int(seed)
    if nodes == 1:
        return Network.from_positions([(0, 0)], _RANGE, name=name)
    if layout == "grid":
        points, reach = _grid(nodes, degree)
    else:
        random = np.random.default_rng(seed)
        scatter = (
            _uniform(nodes, random) if layout == "uniform" else _clusters(nodes, degree, random)
        )
        points, reach = _connected_field(scatter, degree), _RANGE
    network = Network.from_positions(points, reach, name=name)
    reached = 2 * network.edges / nodes
    if abs(reached - degree) > _NEAR * degree:
        _log.warning(
            "the mean degree is %.3g: no connected %s field was found nearer to %g",
            reached,
            layout,
            degree,
        )
    return network


def field_name(nodes: int, degree: float, layout: str, seed: int) -> str:
    """Check what is asked of `generate`, and name the field, without making it."""
    nodes = values.whole_number("nodes", nodes, 1)
    degree = values.positive_number("degree", degree)
    seed = values.whole_number("seed", seed, 0)
    if layout not in LAYOUTS:
        raise InputError(f"layout must be uniform, clustered or grid, not {layout!r}")
    limits.check_nodes(nodes)
    if nodes > 1:
        least = 2 * (nodes - 1) / nodes
        if not least <= degree <= nodes - 1:
            raise InputError(
                f"degree {degree:g} is impossible: a connected network of {nodes} nodes has a "
                f"mean degree from {least:.7g} to {nodes - 1}"
            )
        limits.check_edges(round(nodes * degree / 2))
    return f"{layout}-n{nodes}-d{degree:g}-s{seed}"


def write_csv(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a generated field. The range ends every row, so a cut-off last row shows."""
    assert network.positions is not None
    x, y = network.positions.T.tolist()
    with (
        atomic_path(path, _is_generated) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as file,
    ):
        file.write(_HEADER)
        file.writelines(map(f"{{}},{{}},{{}},{network.range}\n".format, network.ids, x, y))


def _is_generated(path: Path) -> bool:
    """Whether `write_csv` wrote every line. A survey may well have the same header."""
    with path.open(encoding="ascii", errors="replace", newline="") as file:
        if file.readline(len(_HEADER)) != _HEADER or not (first := file.readline(100)):
            return False
        reach = first.rpartition(",")[2]
        rows = map(_ROW.fullmatch, chain([first], file))
        least_x = least_y = False
        for node, row in enumerate(rows):
            if row is None or row[1] != str(node) or row[4] != reach:
                return False
            least_x, least_y = least_x or row[2] == "0.0", least_y or row[3] == "0.0"
        is_grid = first.startswith("0,0.0,0.0,")
        return least_x and least_y and (is_grid or reach == f"{_RANGE}\n")


def _uniform(nodes: int, random: np.random.Generator) -> Points:
    """A square with one node to each unit of area."""
    return random.random((nodes, 2)) * math.sqrt(nodes)


def _clusters(nodes: int, degree: float, random: np.random.Generator) -> Points:
    """Bell-shaped clusters, each several ranges wide, around centres that keep apart."""
    count = max(4, round(nodes / max(40, 4 * degree)))
    side = math.ceil(math.sqrt(count))
    cells = np.column_stack(np.divmod(random.permutation(side * side)[:count], side))
    centres = cells + random.uniform(-0.25, 0.25, (count, 2))
    scatter = centres[np.arange(nodes) % count] + random.normal(0, 0.12, (nodes, 2))
    return np.asarray(scatter * math.sqrt(nodes) / side)


def _connected_field(scatter: Points, degree: float) -> Points:
    """Scale the scatter until `_RANGE` gives the degree, and close any gaps that are left."""
    reach = _reach_for(degree, lambda _: scatter, math.sqrt(degree / math.pi))
    if pieces(len(scatter), pairs_within(Space(scatter, geographic=False), reach * _SAFE)).any():
        original, parent = scatter, _spanning_tree(scatter)
        reach = _reach_for(degree, lambda trial: _close_gaps(original, parent, trial), reach)
        scatter = _close_gaps(original, parent, reach)
    scaled: Points = (scatter - scatter.min(axis=0)) * (_RANGE / reach)
    return scaled.round(_DECIMALS)


def _reach_for(degree: float, field_at: Callable[[float], Points], reach: float) -> float:
    """Search for the range that gives the mean degree, and return the best one tried."""
    low, high = 0.0, math.inf
    tried = []
    for _ in range(16):
        points = field_at(reach)
        found = 2 * count_edges(kd_tree(points), reach) / len(points)
        tried.append((abs(found - degree), reach))
        if abs(found - degree) <= _AIM * degree:
            break
        low, high = (reach, high) if found < degree else (low, reach)
        # Degree grows about as the square of the range. Where it does not, bisect.
        reach *= (degree / max(found, degree / 4)) ** (0.5 if len(tried) < 3 else 1.5)
        if not low < reach < high:
            reach = (low + high) / 2
    return min(tried)[1]


def _spanning_tree(points: Points) -> NDArray[np.int32]:
    """Each node's parent in the shortest tree that joins them all. Node 0 is its own."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
    from scipy.spatial import Delaunay

    count = len(points)
    if count < 4:
        return np.zeros(count, dtype=np.int32)
    offsets, targets = Delaunay(points).vertex_neighbor_vertices
    lengths = np.hypot(*(np.repeat(points, np.diff(offsets), axis=0) - points[targets]).T)
    tree = minimum_spanning_tree(csr_array((lengths, targets, offsets), shape=(count, count)))
    parent = breadth_first_order(tree, 0, directed=False, return_predecessors=True)[1]
    return np.maximum(parent, 0)


def _close_gaps(points: Points, parent: NDArray[np.int32], reach: float) -> Points:
    """Shorten each tree edge that is out of range, moving everything beyond it along."""
    edge = points[parent] - points
    limit = reach * _SAFE
    shift = edge * (1 - limit / np.maximum(np.hypot(*edge.T), limit))[:, None]
    # Each pass doubles the number of ancestors whose shifts are summed.
    while parent.any():
        shift, parent = shift + shift[parent], parent[parent]
    return np.asarray(points + shift)


def _grid(nodes: int, degree: float) -> tuple[Points, float]:
    """Square cells, unless their degrees (4, 8, 12, 20...) are all far off and oblong ones fit."""
    columns = math.ceil(math.sqrt(nodes))
    width = _ROW_SPACINGS[0]
    most = min(columns - 1, math.ceil(3 * math.sqrt(degree)))
    across, up = (steps.ravel() for steps in np.mgrid[-most : most + 1, 0 : most + 1])
    # How many nodes have a neighbour at each offset, in full rows and in the short last one.
    rows, rest = divmod(nodes, columns)
    in_last_row = np.where(across < 0, np.minimum(rest, columns + across), rest - across)
    links = (columns - abs(across)) * np.maximum(rows - up, 0)
    links += np.where(up <= rows, np.maximum(in_last_row, 0), 0)
    links[(up == 0) & (across <= 0)] = 0
    options = []
    for height in _ROW_SPACINGS:
        squares, ring = np.unique((across * width) ** 2 + (up * height) ** 2, return_inverse=True)
        miss = abs(2 * np.cumsum(np.bincount(ring, links)) / nodes - degree) / degree
        miss[squares < height**2] = math.inf
        options.append((max(miss.min(), _NEAR), height, math.sqrt(squares[miss.argmin()])))
    _, height, reach = min(options)
    row, column = np.divmod(np.arange(nodes), columns)
    return np.column_stack([column * width, row * height]).astype(np.float64), reach
