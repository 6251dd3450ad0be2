"""Who is within range of whom, and the smallest range that connects everyone."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.adjacency import Pairs, Table, neighbour_table, pieces
from dmrp_mpi.network.geometry import Points, Space

if TYPE_CHECKING:
    from scipy.spatial import KDTree

# Up to here, a sorted axis finds the pairs in less time than it takes to import scipy.
_FEW_NODES = 1500
_SAMPLE_NODES = 20_000
_SAMPLE_BATCH = 50
_NEAREST = 6
_ANY_RANGE = 1.0  # for nodes on one spot, which no positive range is too small for


def pairs_within(space: Space, distance: float) -> Pairs:
    points, reach = space.points, space.reach(distance)
    if len(points) <= _FEW_NODES:
        return _sweep(points, reach)
    tree = kd_tree(points)
    edges = count_edges(tree, reach)
    if edges > limits.MAX_EDGES:
        raise InputError(
            f"range {distance:.15g} gives about {edges:.2g} edges, "
            f"and the limit is {limits.MAX_EDGES:,}: use a smaller range"
        )
    return tree.query_pairs(reach, output_type="ndarray").astype(np.int32)


def gives_table(space: Space, distance: float, table: Table) -> bool:
    """Whether the table links exactly the nodes within `distance` of each other."""
    expected = neighbour_table(len(space.points), pairs_within(space, distance))
    return np.array_equal(expected[0], table[0]) and np.array_equal(expected[1], table[1])


def smallest_range(space: Space) -> float:
    """The longest edge of a minimum spanning tree.

    This is Borůvka's algorithm. A piece's shortest way out is never longer than the answer, and
    every pair no farther apart than that can be joined at once, so few rounds are needed.
    """
    points = _distinct(space.points)
    count = len(points)
    if count == 1:
        return _ANY_RANGE
    lengths, nearest = kd_tree(points).query(points, k=min(_NEAREST + 1, count))
    longest = float(np.asarray(lengths)[:, 1].max())
    nodes = np.arange(count, dtype=np.int32)
    joined = np.empty((0, 2), dtype=np.int32)
    while True:
        close = np.asarray(lengths <= longest)
        near_pairs = np.column_stack([np.nonzero(close)[0], np.asarray(nearest)[close]])
        piece = pieces(count, np.concatenate([joined, near_pairs], dtype=np.int32))
        if not piece.any():
            least = space.distance(longest)
            return least if least > space.rounding else _ANY_RANGE
        gap, stranger = _nearest_strangers(points, piece)
        way_out = np.full(count, np.inf)
        np.minimum.at(way_out, piece, gap)
        longest = max(longest, float(way_out[np.isfinite(way_out)].max()))
        bridges = np.column_stack([nodes, stranger])[gap <= longest]
        joined = np.concatenate([np.column_stack([nodes, piece]), bridges])


def kd_tree(points: Points) -> "KDTree[Any, Any]":
    from scipy.spatial import KDTree

    return KDTree(points, leafsize=16, balanced_tree=False)


def _sweep(points: Points, reach: float) -> Pairs:
    """Compare each node with those that follow it within reach along the widest axis."""
    axis = points[:, np.ptp(points, axis=0).argmax()]
    order = np.argsort(axis).astype(np.int32)
    places = np.arange(len(points))
    ends = np.searchsorted(axis[order], axis[order] + reach, side="right")
    followers = ends - places - 1
    left = np.repeat(order, followers)
    right = order[np.arange(len(left)) + np.repeat(ends - np.cumsum(followers), followers)]
    near = sum((column[left] - column[right]) ** 2 for column in points.T) <= reach**2
    return np.column_stack([left[near], right[near]])


def count_edges(tree: "KDTree[Any, Any]", reach: float) -> float:
    """Estimated from a sample of the nodes, except near the limit, where it must be exact."""
    sample = np.random.default_rng(0).choice(tree.n, min(tree.n, _SAMPLE_NODES), replace=False)
    arcs = counted = 0
    for batch in np.array_split(sample, len(sample) // _SAMPLE_BATCH + 1):
        heard = tree.query_ball_point(tree.data[batch], reach, return_length=True)
        arcs += int(np.sum(heard)) - len(batch)
        counted += len(batch)
        if arcs > 2 * limits.MAX_EDGES:
            break
    estimate = float(arcs / counted * tree.n / 2)
    if limits.MAX_EDGES / 2 < estimate < limits.MAX_EDGES * 2:
        return float(tree.count_neighbors(tree, reach) - tree.n) / 2
    return estimate


def _distinct(points: Points) -> Points:
    ordered = points[np.lexsort(points.T)]
    return ordered.compress(np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1)), axis=0)


def _nearest_strangers(
    points: Points, piece: NDArray[np.int32]
) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """Each node's distance to the nearest node of another piece, and that node.

    The largest piece asks nothing (its distances are infinite), as the others will find it.
    """
    gap = np.full(len(points), np.inf)
    stranger = np.zeros(len(points), dtype=np.int32)

    def search(askers: NDArray[np.intp], others: NDArray[np.intp]) -> None:
        lengths, found = map(np.asarray, kd_tree(points[others]).query(points[askers]))
        closer = lengths < gap[askers]
        gap[askers[closer]] = lengths[closer]
        stranger[askers[closer]] = others[found[closer]]

    in_largest = piece == np.bincount(piece).argmax()
    rest = np.flatnonzero(~in_largest)
    search(rest, np.flatnonzero(in_largest))
    # Any two pieces differ in some bit of their numbers, so one of these splits parts them.
    number = np.unique(piece[rest], return_inverse=True)[1]
    for bit in range(int(number.max()).bit_length()):
        side = (number >> bit & 1).astype(bool)
        search(rest[side], rest[~side])
        search(rest[~side], rest[side])
    return gap, stranger
