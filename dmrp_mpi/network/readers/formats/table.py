"""Tables of positions, in text."""

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.detection import other_readings
from dmrp_mpi.network.readers.faults import LineError
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.columns import NoCoordinatesError
from dmrp_mpi.network.readers.tables.delimited import table_of_places
from dmrp_mpi.network.readers.tables.positions import read_positions


def read(source: Source, options: ReadOptions) -> Deployment:
    table = table_of_places(source.lines, options)
    doubts = [] if table.header else other_readings(source, options)
    try:
        deployment = read_positions(table, options)
    except InputError as error:
        if isinstance(error, NoCoordinatesError):
            doubts = other_readings(source, options)
        line = error.line if isinstance(error, LineError) else 0
        raise LineError(line, "; ".join([str(error), *doubts])) from None
    deployment.doubts += doubts
    return deployment
