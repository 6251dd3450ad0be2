"""NumPy arrays: a row for each node, or records with named fields."""

import io

import numpy as np

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import library_faults
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.arrays import read_columns, read_matrix


def read(source: Source, options: ReadOptions) -> Deployment:
    with library_faults("NumPy file"):
        try:
            array = np.lib.format.read_array(io.BytesIO(source.content), allow_pickle=False)
        except MemoryError:
            raise InputError("the NumPy file is broken: its shape exceeds its size") from None
        except ValueError as error:
            if "pickle" not in str(error):
                raise
            raise InputError(
                "it holds Python objects, and loading those could run code: save plain numbers"
            ) from None
    if fields := array.dtype.names:
        return read_columns(
            [array[name] for name in fields], list(fields), "a NumPy array", options
        )
    return read_matrix(array, "a NumPy array", options)
