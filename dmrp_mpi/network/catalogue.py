"""The networks that have a name, and what the paper printed about its own."""

import tomllib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dmrp_mpi.network.network import Network


@dataclass(frozen=True)
class Heuristic:
    """One case of Tables 5 and 6. Without ACKs, the figures are means of ten runs."""

    moves: float
    messages: float
    decision_time: float


@dataclass(frozen=True)
class Published:
    """One network's rows of Tables 4, 5 and 6, as printed."""

    name: str
    lb3: int
    lb3_seconds: float
    relaxation: float
    relaxation_seconds: float
    best: int
    best_seconds: float
    proven: bool
    ack: dict[str, dict[str, float]]
    no_ack: dict[str, dict[str, float]]

    def heuristic(self, algorithm: str, ack: bool) -> Heuristic | None:
        figures = (self.ack if ack else self.no_ack).get(algorithm)
        return None if figures is None else Heuristic(**figures)


@dataclass(frozen=True)
class Copy:
    """A public copy of a file: its address below the download site, and its checksum."""

    address: str
    sha256: str


@dataclass(frozen=True)
class PaperCase:
    name: str
    spellings: tuple[str, ...]
    file: str
    copies: tuple[Copy, ...]
    range: float
    nodes: int
    edges: int
    fingerprint: str
    published: Published


def _folder() -> Path:
    """A wheel carries `instances` inside the package; a checkout has it alongside."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "instances"
    return inside if inside.is_dir() else package.parent / "instances"


def _case(name: str, entry: dict[str, Any], copies: list[dict[str, str]]) -> PaperCase:
    return PaperCase(
        name=name,
        spellings=tuple(entry["spellings"]),
        file=PurePosixPath(entry["path"]).name,
        copies=tuple(
            Copy(f"{copy['repository']}/{copy['commit']}/{entry['path']}", checksum)
            for copy, checksum in zip(copies, entry["sha256"], strict=True)
        ),
        range=entry["range"],
        nodes=entry["nodes"],
        edges=entry["edges"],
        fingerprint=entry["fingerprint"],
        published=Published(name=name, **entry["published"]),
    )


_CATALOGUE = tomllib.loads((_folder() / "catalogue.toml").read_text(encoding="utf-8"))

EMBEDDED: dict[str, str] = _CATALOGUE["embedded"]  # name: description
PAPER_CASES = {
    name: _case(name, entry, _CATALOGUE["copies"]) for name, entry in _CATALOGUE["paper"].items()
}
PAPER_NAMES = tuple(PAPER_CASES)
# Every accepted spelling, in lower case, with the name that it stands for.
NAMES = {name: name for name in EMBEDDED} | {
    spelling.lower(): case.name
    for case in PAPER_CASES.values()
    for spelling in (case.name, *case.spellings)
}


def embedded_file(name: str) -> Path:
    return _folder() / f"{name}.csv"


def published(network: "Network") -> Published | None:
    """The paper's figures, if this is one of its cases: the same positions, links and base."""
    for case in PAPER_CASES.values():
        if case.edges == network.edges and case.fingerprint == network.fingerprint:
            return case.published
    return None
