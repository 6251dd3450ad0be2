"""The measures by which a picture can colour its sensors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.engine.history import Walk
from dmrp_mpi.errors import InputError

_JOULES = ((1.0, "J"), (1e-3, "mJ"), (1e-6, "µJ"))


class Shading(NamedTuple):
    """A measure of each sensor, NaN for the base, the dead and those that have none."""

    label: str
    values: NDArray[np.float64]

    @property
    def limits(self) -> tuple[float, float]:
        known = self.values[np.isfinite(self.values)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0, 0)
        return (low, high) if low < high else (0, high or 1)


def shadings_of(walk: Walk, dead: NDArray[np.int64]) -> dict[str, Shading]:
    """Those that the run measured, by the name that `--colour` takes."""
    network, tour = walk.network, walk.tour
    measures: dict[str, tuple[str, Sequence[float | None] | None, str]] = {
        "energy": ("energy used", getattr(walk.result, "joules", None), "J"),
        "wait": ("wait until served", getattr(walk.result, "served_at", None), "s"),
        "battery": ("battery at the tour's start", tour.battery if tour else None, "J"),
        "buffer": ("readings held at the tour's start", tour.held if tour else None, ""),
    }
    shadings = {}
    for name, (label, given, unit) in measures.items():
        if given is None:
            continue
        if len(given) != network.nodes:
            raise InputError(f"the result has {name} for {len(given)} nodes, not {network.nodes}")
        values = np.array(given, dtype=np.float64)
        values[dead] = values[network.base] = np.nan
        if unit == "J":
            most = np.nanmax(values, initial=0)
            size, unit = next((each for each in _JOULES if most >= each[0]), _JOULES[-1])
            values /= size
        shadings[name] = Shading(f"{label} ({unit})" if unit else label, values)
    return shadings
