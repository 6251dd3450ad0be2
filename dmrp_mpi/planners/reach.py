"""How long a route's legs are, and who is in range of its stops."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.geometry import Points, Space, ground_lengths
from dmrp_mpi.network.network import Network
from dmrp_mpi.network.proximity import kd_tree
from dmrp_mpi.planners.stops import Route, positions_of

Lengths = NDArray[np.float64]
Indices = NDArray[np.int64]

# A route that stops once at each node of the largest network is within this.
_MOST_IN_RANGE = 2 * limits.MAX_EDGES + limits.MAX_NODES
_POINTS_AT_ONCE = 1024


class InRange(NamedTuple):
    """Stop s reaches the sensors targets[offsets[s]:offsets[s + 1]], in rising order."""

    offsets: Indices
    targets: NDArray[np.int32]
    lengths: Lengths | None  # from the stop
    arcs: Indices  # each one's index in `network.targets`; -1 for the stop itself, or at a point


def leg_lengths(network: Network, route: Route) -> Lengths | None:
    places = np.arange(len(route.nodes))
    return lengths_between(network, route, places[:-1], places[1:])


def lengths_between(
    network: Network, route: Route, starts: Indices, ends: Indices
) -> Lengths | None:
    """Straight from some places in the route to others."""
    if route.points is None:
        return None
    if network.heights is not None:
        nodes = np.array(route.nodes)
        return network.lengths(nodes[starts], nodes[ends])
    return ground_lengths(route.points[starts], route.points[ends], network.geographic)


def in_range(network: Network, route: Route) -> InRange:
    """For each stop in turn, the base at both ends included. The base itself is no sensor."""
    nodes = np.array([-1 if node is None else node for node in route.nodes])
    at_nodes, at_points = np.flatnonzero(nodes >= 0), np.flatnonzero(nodes < 0)
    which, arcs = _arcs_from(network, nodes[at_nodes])
    stops = [at_nodes[which], at_nodes]
    sensors = [network.targets[arcs], nodes[at_nodes]]
    if route.points is not None and len(at_points):
        which, near = _near(network, route.points[at_points])
        stops.append(at_points[which])
        sensors.append(near)
    stop, targets = np.concatenate(stops), np.concatenate(sensors, dtype=np.int32)
    arcs = np.append(arcs, np.full(len(stop) - len(arcs), -1))
    order = np.argsort(stop * network.nodes + targets, kind="stable")
    order = order[targets[order] != network.base]
    stop, targets = stop[order], targets[order]
    if route.points is None or network.heights is not None:
        lengths = network.lengths(nodes[stop], targets)
    else:
        ends = positions_of(network)[targets]
        lengths = ground_lengths(route.points[stop], ends, network.geographic)
    return InRange(np.searchsorted(stop, np.arange(len(nodes) + 1)), targets, lengths, arcs[order])


def _arcs_from(network: Network, nodes: Indices) -> tuple[Indices, Indices]:
    """Each arc that leaves one of `nodes`, after that one's place among them."""
    firsts = network.offsets[nodes]
    degrees = network.offsets[nodes + 1] - firsts
    _check_count(int(degrees.sum()))
    which = np.repeat(np.arange(len(nodes)), degrees)
    return which, np.arange(len(which)) + (firsts - np.cumsum(degrees) + degrees)[which]


def _near(network: Network, points: Points) -> tuple[Indices, Indices]:
    """Each node in range of one of `points`, after that one's place among them."""
    nodes, points, reach = _in_one_space(network, points)
    tree = kd_tree(nodes)
    which, near, count = [], [], 0
    for first in range(0, len(points), _POINTS_AT_ONCE):
        some = kd_tree(points[first : first + _POINTS_AT_ONCE])
        count += int(some.count_neighbors(tree, reach))
        _check_count(count)
        pairs = some.sparse_distance_matrix(tree, reach, output_type="ndarray")
        which.append(pairs["i"] + first)
        near.append(pairs["j"])
    return np.concatenate(which), np.concatenate(near)


def _in_one_space(network: Network, points: Points) -> tuple[Points, Points, float]:
    """The nodes, the points and the range, with the rounding that links the nodes."""
    positions = positions_of(network)
    space = Space(positions, network.geographic)
    assert network.range is not None
    if network.geographic:
        return space.points, Space(points, True).points, space.reach(network.range)
    # A point far outside the field must neither coarsen that rounding nor overflow a square.
    size = min(max(network.range, float(np.abs(positions).max())), 4 * limits.MAX_COORDINATE)
    shift = -math.frexp(size)[1]
    reach = math.ldexp(min(network.range, size) + space.rounding, shift)
    return np.ldexp(positions, shift), np.ldexp(points.clip(-4 * size, 4 * size), shift), reach


def _check_count(count: int) -> None:
    if count > _MOST_IN_RANGE:
        raise InputError(
            f"the route's stops have too many sensors in range: the limit is {_MOST_IN_RANGE:,} "
            "in all, so plan fewer stops"
        )
