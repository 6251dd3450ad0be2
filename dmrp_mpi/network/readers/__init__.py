"""Coordinate files: Mennell's, TSPLIB's and tables, told apart by their content."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import checks, limits
from dmrp_mpi.network.readers.doubts import degrees_hint
from dmrp_mpi.network.readers.mennell import is_mennell, read_mennell
from dmrp_mpi.network.readers.numbers import is_number
from dmrp_mpi.network.readers.probabilities import LinkRows
from dmrp_mpi.network.readers.sites import Choices, LineError, Sites
from dmrp_mpi.network.readers.table import read_table
from dmrp_mpi.network.readers.text import decode, read_bytes
from dmrp_mpi.network.readers.tsplib import is_tsplib, read_tsplib


@contextmanager
def faults_in(path: str | os.PathLike[str]) -> Iterator[None]:
    """Any fault is an InputError that names the file, the line and the cause."""
    try:
        yield
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_file(path: str | os.PathLike[str], choices: Choices | None = None) -> Sites:
    with faults_in(path):
        sites = read_sites(read_bytes(path), choices or Choices())
    sites.sources = (os.path.abspath(path),)
    return sites


def read_link_rows(path: str, choices: Choices) -> LinkRows:
    lines = decode(read_bytes(path), choices.encoding)[0]
    rows = [(n, line.replace(",", " ").split()) for n, line in enumerate(lines, 1)]
    rows = [(n, cells) for n, cells in rows if len(cells) == 3 and is_number(cells[2])]
    sources, targets, chances = ([cells[place] for _, cells in rows] for place in range(3))
    return LinkRows(sources, targets, chances, [n for n, _ in rows], [])


def read_sites(content: bytes, choices: Choices) -> Sites:
    lines, guessed_encoding = decode(content, choices.encoding)
    reader = read_tsplib if is_tsplib(lines) else read_mennell if is_mennell(lines) else read_table
    if choices.columns and reader is not read_table:
        raise InputError("--columns is for tables; the format of this file fixes its columns")
    sites = reader(lines, choices)
    limits.check_nodes(len(sites.lines))
    if choices.geographic and not sites.geographic:
        sites.declare_degrees(choices.geographic)
    wrong, rule = checks.misplaced(sites.placed(), sites.geographic)
    if wrong is not None:
        x, y = sites.placed()[wrong]
        place = f"longitude {x:g}, latitude {y:g}" if sites.geographic else f"({x:g}, {y:g})"
        raise LineError(sites.lines[wrong], f"the node is at {place}, but {rule}")
    sites.doubts += degrees_hint(sites)
    if guessed_encoding and sites.ids and not all(map(str.isascii, sites.ids)):
        sites.warnings.append(
            "the text is not UTF-8, so ids are read as Windows-1252; "
            "if they look wrong, give --encoding"
        )
    return sites
