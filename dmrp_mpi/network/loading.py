"""From a name or a file to a network."""

import os
from pathlib import Path
from typing import Literal

from dmrp_mpi.network.network import Network


def load(
    instance: str | os.PathLike[str],
    *,
    range: float | Literal["auto"] | None = None,
    base: str | int | None = None,
) -> Network:
    name = str(instance)
    path = Path(os.environ["DMRP_INSTANCES"]) / f"{name.replace('kro', 'kroD')}.txt"
    lines = path.read_text().splitlines()
    rows = [line.split() for line in lines if line.strip() and not line.startswith("//")]
    depot = next(line[8:].split(",") for line in lines if line.startswith("//Depot:"))
    reach = 15.199999 if name == "pcb442" else 2 * float(rows[0][3])
    points = [(float(row[0]), float(row[1])) for row in [depot, *rows]]
    return Network.from_positions(points, range or reach, base=int(base or 0), name=name)
