"""MATLAB files, read by scipy: a matrix with a row for each node, or vectors such as x and y."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from scipy.io import loadmat, whosmat

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import library_faults, listed, shown
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.arrays import read_columns, read_matrix

# Codes of MATLAB's format: a packed variable, the classes of numbers, and how numbers are stored.
_COMPRESSED = 15
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX = 0x800
_NUMBER_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_HEADER_BYTES = 128
_VARIABLE_HEAD = 4096


def read(source: Source, options: ReadOptions) -> Deployment:
    file: Any = io.BytesIO(source.content)
    with library_faults("MATLAB file"):
        variables = zip(whosmat(file), _are_real_numbers(source.content), strict=False)
        shapes = {name: shape for (name, shape, _), is_real in variables if is_real}
        chosen, are_vectors = _chosen(shapes, options)
        limits.check_cells(sum(math.prod(shapes[name]) for name in chosen))
        arrays = loadmat(file, variable_names=chosen)
        columns = [arrays[name].ravel() for name in chosen] if are_vectors else None
    if columns:
        return read_columns(columns, chosen, "MATLAB vectors", options)
    return read_matrix(arrays[chosen[0]], f"the MATLAB matrix {shown(chosen[0])}", options)


def _are_real_numbers(content: bytes) -> Iterator[bool]:
    """For each variable, whether it is an array of real numbers.

    scipy trusts the code that says how the numbers are stored, and a damaged one crashes Python.
    """
    two_words = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    at = _HEADER_BYTES
    while at < len(content):
        kind, size = two_words.unpack_from(content, at)
        head = content[at : at + _VARIABLE_HEAD]
        if kind == _COMPRESSED:
            head = zlib.decompressobj().decompress(head[8 : 8 + size], _VARIABLE_HEAD)
        at += 8 + size
        flags, part = two_words.unpack_from(head, 16)[0], 24
        if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX:
            yield False
            continue
        for _ in ("shape", "name"):  # A short part shares one word between its size and its type.
            kind, size = two_words.unpack_from(head, part)
            part += 8 if kind >> 16 else 8 + -size % 8 + size
        if two_words.unpack_from(head, part)[0] & 0xFFFF not in _NUMBER_TYPES:
            raise InputError("the MATLAB file is broken: its numbers are of no known type")
        yield True


def _chosen(shapes: dict[str, tuple[int, ...]], options: ReadOptions) -> tuple[list[str], bool]:
    """The variables that hold the nodes, and whether they are vectors rather than one matrix."""
    if options.sheet is not None:
        if options.sheet not in shapes:
            raise InputError(f"--sheet {shown(options.sheet)} is none of {listed(list(shapes))}")
        return [options.sheet], False
    matrices = [name for name, shape in shapes.items() if min(shape) > 1]
    for length in sorted({max(shape) for shape in shapes.values()} - {1}, reverse=True):
        vectors = [name for name, shape in shapes.items() if sorted(shape) == [1, length]]
        is_asked = not set(options.columns.values()).isdisjoint(vectors)
        if is_asked or names.names_coordinates(names.roles_of(vectors)):
            return vectors, True
    if len(matrices) > 1:
        raise InputError(f"it holds the matrices {listed(matrices)}: choose with --sheet NAME")
    if not matrices:
        raise InputError(
            "it holds neither a matrix of positions nor vectors x and y of one length; "
            "structs, cells, complex numbers and sparse matrices are not read"
        )
    return matrices, False
