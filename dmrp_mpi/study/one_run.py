"""One run from Python: read, run, check and draw. Light, as every rank imports it."""

import os
from typing import TYPE_CHECKING, Any

from dmrp_mpi.engine.simulate import carry_out, with_engine
from dmrp_mpi.settings import Settings

if TYPE_CHECKING:
    from collections.abc import Iterable

    from mpi4py import MPI

    from dmrp_mpi.engine.job import Job
    from dmrp_mpi.engine.outcome import Engine, Outcome
    from dmrp_mpi.network.loading import NetworkLike
    from dmrp_mpi.protocol.own.sensor_rule import SensorRule
    from dmrp_mpi.protocol.strategy import Strategy
    from dmrp_mpi.results import RunResult

Path = str | os.PathLike[str]


def simulate(
    network: "NetworkLike",
    *,
    algorithm: "str | type[Strategy] | Strategy" = "num",
    sensor: "str | type[SensorRule] | None" = None,
    trace: Path | None = None,
    plot: Path | None = None,
    colour: str | None = None,
    comm: "MPI.Intracomm | None" = None,
    **options: Any,
) -> "RunResult":
    """Walk the mule through a network, or through the one that a name or a file gives.

    `options` are those of `dmrp-mpi run`, with `_` for `-`: `ack=True`, `seed=1`, `loss=0.1`,
    `mules=4`, `param={"depth": 3}`, `range=20` and so on.

    Under a launcher every rank of `comm` (by default, all) must call this. Only rank 0's arguments
    count, and only it reads or writes files. Every rank gets the result, or the same InputError.
    """

    def work(engine: "Engine") -> "RunResult":
        from dmrp_mpi.engine.job import make_job
        from dmrp_mpi.network.loading import READING_OPTIONS, as_network

        reading = {name: options.pop(name) for name in READING_OPTIONS if name in options}
        settings = Settings.of(algorithm=algorithm, sensor=sensor, **options)
        read = as_network(network, **reading)
        job = make_job(read, settings, algorithm=algorithm, sensor=sensor, trace=trace)
        check_destinations(plot, colour, settings, read.sources, trace)
        return conclude(job, *carry_out(job, engine), plot, colour)

    if isinstance(sensor, type):
        from dmrp_mpi.plugins.importing import offer

        offer(sensor)
    return with_engine(work, comm)


def replay(
    trace: Path,
    *,
    algorithm: "str | type[Strategy] | Strategy | None" = None,
    sensor: "str | type[SensorRule] | None" = None,
    plot: Path | None = None,
    colour: str | None = None,
) -> "RunResult":
    """Repeat a recorded run in this process. `ranks` and `seconds` stay those of the recording.

    A trace of your own mule or sensor needs it as `algorithm` or `sensor`. CheckError names the
    first message that disagrees. The trace of a failed run fails again, with StrategyError.
    """
    from dmrp_mpi.engine.replay import repeat

    job, outcome, result = repeat(trace, algorithm, sensor, per_sensor=False)
    check_destinations(plot, colour, job.settings, [trace])
    return conclude(job, outcome, result, plot, colour)


def check_destinations(
    plot: Path | None,
    colour: str | None,
    settings: Settings,
    reads: "Iterable[Path | None]",
    trace: Path | None = None,
) -> None:
    from dmrp_mpi.files import check_outputs

    check_outputs(plot, trace, reads=reads)
    if plot is not None or colour is not None:
        from dmrp_mpi.study.pictures.plot import check_picture

        check_picture(plot, colour, settings)


def conclude(
    job: "Job", outcome: "Outcome", result: "RunResult", plot: Path | None, colour: str | None
) -> "RunResult":
    """A run that failed is still drawn, up to its failure."""
    if plot is not None:
        from dmrp_mpi.engine.history import walk_of
        from dmrp_mpi.study.pictures.plot import draw

        draw(walk_of(job, outcome, result), plot, colour)
    if outcome.failure is not None:
        raise outcome.failure
    return result
