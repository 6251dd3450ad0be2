"""What the `instances` command shows."""

from dataclasses import dataclass

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import paper_files
from dmrp_mpi.network.catalogue import EMBEDDED, PAPER_CASES, PaperCase, embedded_file
from dmrp_mpi.network.loading import load


@dataclass(frozen=True)
class Entry:
    name: str
    spellings: tuple[str, ...]
    nodes: int
    edges: int
    range: float | None
    embedded: bool
    path: str | None
    status: str


def named_networks(*, download: bool = False) -> list[Entry]:
    if download:
        for case in PAPER_CASES.values():
            paper_files.obtain(case)
    return [*map(_embedded, EMBEDDED), *map(_paper, PAPER_CASES.values())]


def _embedded(name: str) -> Entry:
    network = load(name)
    path, status = str(embedded_file(name)), f"embedded: {EMBEDDED[name]}"
    return Entry(name, (), network.nodes, network.edges, network.range, True, path, status)


def _paper(case: PaperCase) -> Entry:
    try:
        found = paper_files.find(case)
        status = str(found or "not here: downloaded at first use")
    except InputError as error:
        found, status = None, str(error)
    path = str(found) if found else None
    return Entry(case.name, case.spellings, case.nodes, case.edges, case.range, False, path, status)
