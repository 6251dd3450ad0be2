"""Coordinate files: Mennell's, TSPLIB's and tables, told apart by their content."""

import os

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import checks, limits
from dmrp_mpi.network.readers.mennell import is_mennell, read_mennell
from dmrp_mpi.network.readers.sites import Choices, LineError, Sites
from dmrp_mpi.network.readers.table import read_table
from dmrp_mpi.network.readers.text import decode, read_bytes
from dmrp_mpi.network.readers.tsplib import is_tsplib, read_tsplib


def read_file(path: str | os.PathLike[str], choices: Choices | None = None) -> Sites:
    """Any fault is an InputError that names the file, the line and the cause."""
    try:
        return read_sites(read_bytes(path), choices or Choices())
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_sites(content: bytes, choices: Choices) -> Sites:
    lines, guessed_encoding = decode(content, choices.encoding)
    reader = read_tsplib if is_tsplib(lines) else read_mennell if is_mennell(lines) else read_table
    if choices.columns and reader is not read_table:
        raise InputError("--columns is for tables; the format of this file fixes its columns")
    sites = reader(lines, choices)
    limits.check_nodes(len(sites.positions))
    if choices.geographic and not sites.geographic:
        sites.declare_degrees(choices.geographic)
    wrong, rule = checks.misplaced(sites.positions, sites.geographic)
    if wrong is not None:
        x, y = sites.positions[wrong]
        place = f"longitude {x:g}, latitude {y:g}" if sites.geographic else f"({x:g}, {y:g})"
        raise LineError(sites.lines[wrong], f"the node is at {place}, but {rule}")
    if guessed_encoding and sites.ids and not all(map(str.isascii, sites.ids)):
        sites.warnings.append(
            "the text is not UTF-8, so ids are read as Windows-1252; "
            "if they look wrong, give --encoding"
        )
    return sites
