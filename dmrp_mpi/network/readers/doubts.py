"""Warnings about positions that can be used, but may not be what their author meant."""

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.network.geometry import Points, Space, off_the_globe
from dmrp_mpi.network.readers.deployment import Deployment
from dmrp_mpi.network.readers.faults import listed

_LEAST_NODES = 4
_FAR = 10  # A stray node is this many times as far from the middle as the rest.
_MOST_STRAYS = 0.3
_NODES_SAMPLED = 10_000


def degree_orders(points: Points, *, surely: bool = False) -> list[str]:
    """Which of "latlon" and "lonlat" would make the numbers plausible degrees.

    Degrees fit the globe, have several decimals, and lie farther from zero than they spread.
    `surely` demands more of the last two.
    """
    points = points[points.any(axis=1)]  # GPS writes 0, 0 when it has no fix.
    orders = {"latlon": points[:, ::-1], "lonlat": points}
    fitting = [order for order, places in orders.items() if not off_the_globe(places).any()]
    if not fitting or not len(points):
        return []
    sizes = np.abs(points)
    spans = np.ptp(sizes, axis=0)
    if np.array_equal(points.round(2 if surely or spans.max() > 2 else 0), points):
        return []
    return (
        fitting if (sizes.min(axis=0) > np.maximum(spans, 1) * (2 if surely else 1)).any() else []
    )


def degrees_hint(deployment: Deployment) -> list[str]:
    if deployment.positions is None or not deployment.may_be_degrees or deployment.range:
        return []
    if not (orders := degree_orders(deployment.positions)):
        return []
    choice = " or ".join(orders) + ", whichever is their order" * (len(orders) > 1)
    return [
        "the coordinates look like degrees: "
        f"if they are, give --geographic {choice}, and the range in metres"
    ]


def strays(deployment: Deployment) -> list[str]:
    """Warnings of nodes that lie far from all the others."""
    if deployment.positions is None:
        return []
    far = _far_nodes(Space(deployment.positions, deployment.geographic).points)
    at_zero = np.asarray(~deployment.positions.any(axis=1))
    if deployment.geographic and at_zero.any() and not at_zero.all():
        far |= at_zero & (np.abs(deployment.positions[~at_zero]).max(axis=1).min() > 1)
    nodes = np.flatnonzero(far).tolist()
    if not nodes:
        return []
    ids = list(map(deployment.name, nodes))
    no_fix = ", which is how GPS says that it has no fix" * bool(at_zero[nodes[0]])
    return [
        f"{listed(ids)} {'lie' if nodes[1:] else 'lies'} far from "
        f"all the other nodes, {'the first ' if nodes[1:] else ''}"
        f"at {deployment.place(nodes[0])}{no_fix}"
    ]


def _far_nodes(points: Points) -> NDArray[np.bool_]:
    """Sort the nodes by distance from their middle, and mark those beyond the first wide gap."""
    sample = np.sort(points[:: len(points) // _NODES_SAMPLED + 1], axis=0)
    away = points - sample[len(sample) // 2]
    squares = np.einsum("ij,ij->i", away, away)
    outer = np.sort(squares)[max(int(len(points) * (1 - _MOST_STRAYS)), _LEAST_NODES - 1) - 1 :]
    gaps = np.flatnonzero((outer[1:] > _FAR**2 * outer[:-1]) & (outer[:-1] > 0))
    return np.asarray(squares > (outer[gaps[0]] if len(gaps) else np.inf))
