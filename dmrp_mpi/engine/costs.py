"""A run's energy and time, as a result holds them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmrp_mpi.engine.audit import earliest_service
from dmrp_mpi.engine.energy import ATTOJOULES_A_JOULE, BITS_A_SECOND
from dmrp_mpi.engine.job import Job
from dmrp_mpi.engine.logbook import Logbook
from dmrp_mpi.engine.meter import Meter
from dmrp_mpi.errors import InputError
from dmrp_mpi.protocol.messages import FRAME_HEADER
from dmrp_mpi.settings import BATTERY_JOULES


def airtime_of(meter: Meter) -> float:
    return 8 * (meter.payload() + FRAME_HEADER * meter.all_frames()) / BITS_A_SECOND


def energy_fields(job: Job, meter: Meter, per_sensor: bool) -> dict[str, Any]:
    settings, network = job.settings, job.network
    if settings.energy is None:
        return {}
    from fractions import Fraction

    spent = [meter.attojoules.get(node, 0) for node in range(network.nodes)]
    worst = max((each for node, each in enumerate(spent) if node != network.base), default=0)
    battery = Fraction(str(settings.battery or BATTERY_JOULES)) * ATTOJOULES_A_JOULE
    energy = {
        "total": sum(spent) / ATTOJOULES_A_JOULE,
        "max": worst / ATTOJOULES_A_JOULE,
        "tours": battery // worst if worst else None,
    }
    joules = tuple(each / ATTOJOULES_A_JOULE for each in spent) if per_sensor else None
    return {"energy": energy, "joules": joules}


def tour_fields(job: Job, log: Logbook, meter: Meter, per_sensor: bool) -> dict[str, Any]:
    settings, network = job.settings, job.network
    if settings.speed is None:
        return {}
    travelled = _travelled(job, log)
    seconds = float(travelled.max()) / settings.speed
    if not math.isfinite(seconds * network.nodes):
        raise InputError(f"at --speed {settings.speed} the tour is too long to count its seconds")
    served_at = earliest_service(job, log, travelled / settings.speed, math.inf)
    waits = np.delete(served_at, network.base)
    waits = waits[np.isfinite(waits)]
    tour = {
        "seconds": seconds,
        "wait_mean": float(waits.mean()) if len(waits) else None,
        "wait_max": float(waits.max()) if len(waits) else None,
        "airtime": airtime_of(meter),
    }
    each = (None if time == math.inf else time for time in served_at.tolist())
    return {"tour": tour, "served_at": tuple(each) if per_sensor else None}


def _travelled(job: Job, log: Logbook) -> NDArray[np.float64]:
    """How far its mule had come, at each stop."""
    mules, places = np.asarray(log.mules), np.asarray(log.places)
    travelled = np.zeros(len(places))
    for mule in range(job.mules):
        stops = np.flatnonzero(mules == mule)
        if job.plan and job.plan.legs is not None:
            travelled[stops] = job.plan.legs[places[stops]].cumsum()
        elif (steps := job.network.lengths(places[stops[:-1]], places[stops[1:]])) is not None:
            travelled[stops[1:]] = steps.cumsum()
    return travelled
