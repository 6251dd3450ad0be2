"""Positions that can be used, but may not be what their author meant."""

import numpy as np

from dmrp_mpi.network.geometry import off_the_globe
from dmrp_mpi.network.readers.sites import Sites


def degrees_hint(sites: Sites) -> list[str]:
    """Degrees fit the globe, have several decimals, and seldom start near zero."""
    points = sites.positions
    if points is None or not sites.may_be_degrees or sites.range:
        return []
    sizes = np.abs(points)
    spans = np.ptp(sizes, axis=0)
    if np.array_equal(points.round(2 if spans.max() > 2 else 0), points):
        return []
    far_from_zero = (sizes.min(axis=0) > np.maximum(spans, 1)).any()
    orders = {"latlon": points[:, ::-1], "lonlat": points}
    fitting = [order for order, places in orders.items() if not off_the_globe(places).any()]
    if not (far_from_zero and fitting):
        return []
    return [
        "the coordinates look like degrees: "
        f"if they are, give --geographic {' or '.join(fitting)}, and the range in metres"
    ]
