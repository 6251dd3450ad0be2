"""Short notices between the hosts of a job, through the launcher's name service.

The service is meant for MPI's port names. Unlike a message, a name cannot be taken by one of the
user's own receives, and Hydra, MPICH's launcher, serves names before MPI starts.
Where there is no such service, nothing is posted and nothing is found.
"""

import os
import socket
import struct
import sys
from contextlib import suppress
from functools import cache

from dmrp_mpi.launch import processes
from dmrp_mpi.launch.environment import number, running_mpi


def post(subject: str, text: str) -> None:
    """Neither may hold a space."""
    if _hydra() is not None:
        _ask_hydra(f"cmd=publish_name service={_name(subject)} port={text}")
    elif "OMPI_COMM_WORLD_SIZE" in os.environ and (mpi := running_mpi()):
        with suppress(mpi.Exception):
            mpi.Publish_name(_name(subject), text)


def read(subject: str) -> str | None:
    if _hydra() is not None:
        return _ask_hydra(f"cmd=lookup_name service={_name(subject)}").get("port")
    if "OMPI_COMM_WORLD_SIZE" in os.environ and (mpi := running_mpi()):
        with suppress(mpi.Exception):
            return str(mpi.Lookup_name(_name(subject)))
    return None


def sign_off() -> None:
    """End a rank's use of the service without MPI. Otherwise Hydra takes its exit for a crash."""
    if _hydra() is not None:
        _ask_hydra("cmd=finalize")


@cache
def _name(subject: str) -> str:
    """Several jobs may share one name service, so the name says which job this is."""
    if _hydra() is None:
        return f"dmrp-{os.environ.get('PMIX_NAMESPACE')}-{subject}"
    return f"dmrp-{_ask_hydra('cmd=get_my_kvsname').get('kvsname')}-{subject}"


@cache
def _hydra() -> int | None:
    """The socket that Hydra gave this rank. A rank's child may have the variable without it."""
    descriptor = number("PMI_FD")
    if sys.platform != "linux" or descriptor is None:
        return None
    with suppress(OSError), socket.fromfd(descriptor, socket.AF_UNIX, socket.SOCK_STREAM) as copy:
        peer, _, _ = struct.unpack("3i", copy.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
        # Intel's Hydra has no such argument. It fails if a name is posted after a host has left.
        return descriptor if "--control-port" in processes.command(peer) else None
    return None


def _ask_hydra(request: str) -> dict[str, str]:
    """In version 1 of PMI, a request and its answer are each one line of key=value pairs."""
    descriptor, answer = _hydra(), b""
    assert descriptor is not None
    with suppress(OSError):
        os.write(descriptor, f"{request}\n".encode())
        while not answer.endswith(b"\n") and (more := os.read(descriptor, 1024)):
            answer += more
    return dict(pair.partition("=")[::2] for pair in answer.decode().split())
