"""Tables that come as arrays, from NumPy or MATLAB. Their columns follow the rules for text."""

from collections.abc import Collection, Sequence
from typing import Any

from numpy.typing import NDArray

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import library_faults
from dmrp_mpi.network.readers.tables.positions import read_positions
from dmrp_mpi.network.readers.tables.records import as_cell
from dmrp_mpi.network.readers.tables.table import Cells, Table, rows_sampled


class _Arrays(Table):
    def __init__(self, columns: list[NDArray[Any]], header: list[str] | None) -> None:
        self._columns = columns
        sampled = (_texts(column[: rows_sampled(len(columns))]) for column in columns)
        sample = list(map(list, zip(*sampled, strict=True)))
        super().__init__(header=header, width=len(columns), sample=sample)

    def cells(
        self, cols: Collection[int], keys: Collection[int], *, ragged: bool = False
    ) -> tuple[Cells, Sequence[int]]:
        rows = range(1, len(self._columns[0]) + 1)
        return {col: _texts(self._columns[col]) for col in cols}, rows


def _texts(column: NDArray[Any]) -> list[str]:
    """A matrix of floats holds the id 7 as 7.0, so whole numbers lose their fraction."""
    if column.dtype.kind == "f":
        return [str(number).removesuffix(".0") for number in column.astype(float).tolist()]
    with library_faults("array"):
        return list(map(as_cell, column.astype(str).tolist()))


def read_matrix(matrix: NDArray[Any], title: str, options: ReadOptions) -> Deployment:
    # Two or three long rows are most likely x, y and z, but that would be a guess.
    if matrix.ndim != 2 or (2 <= len(matrix) <= 3 and matrix.shape[1] > len(matrix)):
        advice = ", so transpose it" if matrix.ndim == 2 else ", with its x and y"
        raise InputError(f"{title} has the shape {matrix.shape}: each node needs a row{advice}")
    limits.check_columns(matrix.shape[1])
    return read_columns(list(matrix.T), None, title, options)


def read_columns(
    columns: list[NDArray[Any]], header: list[str] | None, title: str, options: ReadOptions
) -> Deployment:
    if not (columns and columns[0].size):
        raise InputError("it holds no nodes")
    limits.check_nodes(len(columns[0]))
    if any(column.ndim != 1 or column.dtype.kind not in "biufUS" for column in columns):
        raise InputError("each cell must be one real number, or text")
    return read_positions(_Arrays(columns, header), options, title, rows_are="row")
