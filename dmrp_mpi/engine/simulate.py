"""The way in to both engines. Light, as every rank imports it."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from dmrp_mpi.engine.mpi.launcher import world

if TYPE_CHECKING:
    from mpi4py import MPI

    from dmrp_mpi.engine.outcome import Engine
    from dmrp_mpi.network.loading import NetworkLike
    from dmrp_mpi.protocol.strategy import Strategy
    from dmrp_mpi.results import RunResult

T = TypeVar("T")


def simulate(
    network: "NetworkLike",
    *,
    algorithm: "str | type[Strategy] | Strategy" = "num",
    ack: bool = False,
    seed: int | None = None,
    max_moves: int | None = None,
    per_sensor: bool = False,
    trace: str | os.PathLike[str] | None = None,
    comm: "MPI.Intracomm | None" = None,
) -> "RunResult":
    """Walk the mule through a network, or through the one that a name or a file gives.

    Under a launcher every rank of `comm` (by default, all) must call this. Only rank 0's arguments
    count, and only it reads or writes files. Every rank gets the result, or the same InputError.
    """

    def work(engine: "Engine") -> "RunResult":
        from dmrp_mpi.engine.job import make_job
        from dmrp_mpi.engine.outcome import run_job
        from dmrp_mpi.network.loading import as_network

        job = make_job(
            as_network(network),
            algorithm,
            ack=ack,
            seed=seed,
            max_moves=max_moves,
            per_sensor=per_sensor,
            trace=trace,
        )
        return run_job(job, engine)

    return with_engine(work, comm)


def with_engine(work: "Callable[[Engine], T]", comm: "MPI.Intracomm | None" = None) -> T:
    """Do `work` on rank 0, while any other ranks host the sensors of each job that it runs."""
    comm = world() if comm is None else comm
    if comm is not None:
        from dmrp_mpi.engine.mpi.session import ranks_in, together

        if ranks_in(comm) > 1:
            return together(work, comm)
    from dmrp_mpi.engine.local import in_one_process

    return work(in_one_process)
