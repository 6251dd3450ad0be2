"""What the radio must know of each link, worked out once from the whole network."""

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.engine.job import Job
from dmrp_mpi.errors import InputError

# A price grows with the fourth power of the distance, and must stay a finite number.
_LONGEST_PRICED = 1e60


def radio_links(job: Job) -> dict[str, NDArray[np.float64]]:
    """Those of a block's `outward`, `inward` and `lengths` that the settings call for."""
    network, settings = job.network, job.settings
    by_arc = {}
    lengths = chances = None
    if settings.edge_loss is not None or settings.energy == "first-order":
        sources = np.repeat(np.arange(network.nodes, dtype=np.int32), np.diff(network.offsets))
        lengths = network.lengths(sources, network.targets)
    if lengths is not None and settings.energy == "first-order":
        if lengths.max(initial=0) > _LONGEST_PRICED:
            raise InputError(f"--energy first-order cannot price a link of {lengths.max():.3g} m")
        by_arc["lengths"] = lengths
    if lengths is not None and settings.edge_loss is not None and network.range:
        chances = 1 - settings.edge_loss * np.minimum(lengths / network.range, 1) ** 2
    if network.quality is not None:
        chances = network.quality if chances is None else chances * network.quality
    if chances is not None:
        # The table is symmetric and sorted, so sorting it by target finds each arc's reverse.
        by_arc |= {"outward": chances, "inward": chances[network.targets.argsort(kind="stable")]}
    return by_arc
