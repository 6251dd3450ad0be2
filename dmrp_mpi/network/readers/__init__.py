"""Reading a file: find its format, let that format's module read it, and check what comes out."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import checks, limits
from dmrp_mpi.network.readers.detection import format_of
from dmrp_mpi.network.readers.doubts import degrees_hint
from dmrp_mpi.network.readers.sites import Choices, LineError, Sites
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.unpacking import ZIP, read_bytes

_FIXED_COLUMNS = ("mennell", "tsplib", "dimacs")
_WITH_SHEETS = ("xlsx", "json")
_IN_SHEETS = ("table", "edges", "counted")
_BYTES_KEPT = 2**18


@contextmanager
def faults_in(path: str | os.PathLike[str]) -> Iterator[None]:
    """Any fault is an InputError that names the file, the line and the cause."""
    try:
        yield
    except InputError as error:
        line = f", line {error.line}" if isinstance(error, LineError) and error.line else ""
        raise InputError(f"{path}{line}: {error}") from None


def read_file(path: str | os.PathLike[str], choices: Choices | None = None) -> Sites:
    choices = choices or Choices()
    with faults_in(path):
        content = read_bytes(path)
        sites = read_sites(content, choices)
    sites.sources = (os.path.abspath(path),)
    if sites.has_data:
        kept = content if len(content) <= _BYTES_KEPT or not os.path.isfile(path) else None
        sites.data_source = _OtherColumns(sites.sources[0], choices, zlib.crc32(content), kept)
    return sites


@dataclass(frozen=True)
class _OtherColumns:
    """Reads the nodes' data once a sensor rule needs it, so that other runs never hold it."""

    path: str
    choices: Choices
    checksum: int
    content: bytes | None  # of a pipe, which can be read only once, or of a small file

    def __call__(self) -> dict[str, dict[str, Any]]:
        with faults_in(self.path):
            content = self.content or read_bytes(self.path)
            if zlib.crc32(content) != self.checksum:
                raise InputError("the file has changed since it was loaded: load it again")
            sites = read_sites(content, replace(self.choices, wants_data=True))
        return dict(zip(sites.names(), sites.data or (), strict=True))


def read_sites(content: bytes, choices: Choices) -> Sites:
    source = Source(content, choices.encoding)
    kind = choices.format or format_of(source, choices)
    if kind in _IN_SHEETS and source.content.startswith(ZIP):
        kind = "xlsx"
    if choices.columns and kind in _FIXED_COLUMNS:
        raise InputError("--columns is for tables; the format of this file fixes its columns")
    if choices.sheet is not None and kind not in _WITH_SHEETS:
        raise InputError("--sheet is for spreadsheets, and this file is none")
    sites: Sites = import_module(f"{__name__}.formats.{kind}").read(source, choices)
    limits.check_nodes(len(sites.lines))
    if sites.positions is not None:
        if choices.geographic and not sites.geographic:
            sites.declare_degrees(choices.geographic)
        sites.check_positions()
    elif choices.geographic:
        raise InputError("--geographic needs positions, and the file gives only edges")
    if choices.three_d:
        if sites.heights is None:
            raise InputError("--3d needs heights, and the file gives none")
        sites.heights = checks.heights(sites.heights, len(sites.lines))
    if choices.skip_unplaced:
        sites.unplaced = sites.unplaced or []
    sites.doubts += degrees_hint(sites)
    if source.encoding_is_guessed and sites.ids and not all(map(str.isascii, sites.ids)):
        sites.warnings.append(
            "the text is not UTF-8, so ids are read as Windows-1252; "
            "if they look wrong, give --encoding"
        )
    return sites
