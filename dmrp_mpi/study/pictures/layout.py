"""Where each node goes on a flat page."""

from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.network.geometry import Points
from dmrp_mpi.network.network import Network, piece_of_nodes

# A network that is lower than this share of its width is seen from above.
_FLAT = 0.1
# Any other is turned and tilted by these angles.
_TURN, _TILT = np.radians(25), np.radians(28)
# Kamada and Kawai's layout is the better one, but it needs the hops between all pairs.
_MOST_NODES_FOR_KAMADA_KAWAI = 400
_MOST_NODES_ON_A_RING = 3
_PIVOTS = 30
# A vast network gets fewer pivots, so that its table of hops fits in memory.
_MOST_HOP_COUNTS = 30_000_000


class Layout(NamedTuple):
    points: Points
    caption: str = ""
    # Whether the points are the network's own x and y, so that axes and a scale mean something.
    to_scale: bool = True
    # The edges of the box round a network that is seen at an angle.
    box: tuple[Points, ...] = ()


def layout_of(network: Network) -> Layout:
    points = network.plane(np.arange(network.nodes, dtype=np.int32), network.base)
    if points is None:
        caption = "the graph has no positions: this is a layout"
        return Layout(_pieces_in_rows(network), caption, False)
    if network.heights is None:
        return Layout(points)
    heights = f"heights {network.heights.min():.4g} to {network.heights.max():.4g}"
    if np.ptp(network.heights) <= _FLAT * np.ptp(points, axis=0).max():
        return Layout(points, f"seen from above; {heights}")
    solid = np.column_stack([points, network.heights])
    corners = list(product(*zip(solid.min(axis=0), solid.max(axis=0), strict=True)))
    # An edge joins two corners whose numbers differ in one bit, which is one axis.
    box = tuple(
        _at_an_angle(np.array([corners[first], corners[second]]))
        for first, second in combinations(range(8), 2)
        if (first ^ second).bit_count() == 1
    )
    return Layout(_at_an_angle(solid), f"seen at an angle; {heights}", False, box)


def _at_an_angle(solid: NDArray[np.float64]) -> Points:
    x, y, z = solid.T
    across, away = x * np.cos(_TURN) + y * np.sin(_TURN), y * np.cos(_TURN) - x * np.sin(_TURN)
    return np.column_stack([across, away * np.sin(_TILT) + z * np.cos(_TILT)])


def _pieces_in_rows(network: Network) -> Points:
    """Each piece is laid out in a square of its own, whose area follows its number of nodes."""
    from dmrp_mpi.optimum.graph import network_matrix

    graph = network_matrix(network).copy()
    if network.pieces == 1:
        return _by_hops(graph, network.base)
    piece = piece_of_nodes(network)
    order = np.argsort(piece, kind="stable")
    pieces = np.split(order, np.flatnonzero(np.diff(piece[order])) + 1)
    width = np.sqrt(sum((np.sqrt(len(nodes)) + 1) ** 2 for nodes in pieces))
    points = np.zeros((network.nodes, 2))
    left = top = bottom = 0.0
    for nodes in sorted(pieces, key=len, reverse=True):
        side = np.sqrt(len(nodes))
        if left and left + side > width:
            left, top = 0, bottom
        if len(nodes) <= _MOST_NODES_ON_A_RING:
            turns = np.arange(len(nodes)) * 2 * np.pi / len(nodes)
            own = np.column_stack([np.cos(turns), np.sin(turns)])
        else:
            own = _by_hops(
                graph[nodes][:, nodes], 0, is_quick=network.nodes > _MOST_NODES_FOR_KAMADA_KAWAI
            )
        own -= (own.min(axis=0) + own.max(axis=0)) / 2
        points[nodes] = own * side / (np.ptp(own, axis=0).max() or 1) + (
            left + side / 2,
            top - side / 2,
        )
        left, bottom = left + side + 1, min(bottom, top - side - 1)
    return points


def _by_hops(graph: Any, start: int, is_quick: bool = False) -> Points:
    """Points whose distances follow the hop counts of a connected graph."""
    nodes = graph.shape[0]
    if nodes <= 2:
        return np.array([[node, 0.0] for node in range(nodes)])
    points = _pivot_scaling(graph, start)
    if is_quick or nodes > _MOST_NODES_FOR_KAMADA_KAWAI:
        return points
    import networkx as nx

    hops = _hops(graph, list(range(nodes))).tolist()
    layout = nx.kamada_kawai_layout(
        nx.empty_graph(nodes),
        dist={node: dict(enumerate(row)) for node, row in enumerate(hops)},
        pos=dict(enumerate(points)),
    )
    return np.array([layout[node] for node in range(nodes)], dtype=np.float64)


def _pivot_scaling(graph: Any, start: int) -> Points:
    """Brandes and Pich's pivot MDS, in units of about a hop. It takes linear time."""
    nodes = graph.shape[0]
    rows = [_hops(graph, [start])[0]]
    nearest = rows[0]
    # Each pivot is the node farthest from those before it.
    for _ in range(min(_PIVOTS, nodes, _MOST_HOP_COUNTS // nodes) - 1):
        rows.append(_hops(graph, [int(nearest.argmax())])[0])
        nearest = np.minimum(nearest, rows[-1])
    squares = np.square(rows)
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    strengths, directions = np.linalg.eigh(squares @ squares.T)
    weights = np.maximum(strengths[:-3:-1], 1e-9 * strengths[-1]) ** -0.25
    points: Points = squares.T @ directions[:, :-3:-1] * weights
    points *= np.max(rows) / np.ptp(points, axis=0).max()
    # Nodes with the same hop counts would hide each other, so all are shaken a little.
    return points + np.random.default_rng(0).normal(scale=0.2, size=points.shape)


def _hops(graph: Any, sources: list[int]) -> NDArray[np.float64]:
    from scipy.sparse.csgraph import dijkstra

    return np.asarray(dijkstra(graph, indices=sources), dtype=np.float64)
