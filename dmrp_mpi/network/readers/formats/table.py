"""Tables of positions, in text."""

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.detection import other_readings
from dmrp_mpi.network.readers.sites import Choices, LineError, Sites
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.columns import NoCoordinatesError
from dmrp_mpi.network.readers.tables.delimited import table_of_places
from dmrp_mpi.network.readers.tables.placing import place


def read(source: Source, choices: Choices) -> Sites:
    table = table_of_places(source.lines, choices)
    doubts = [] if table.header else other_readings(source, choices)
    try:
        sites = place(table, choices)
    except InputError as error:
        if isinstance(error, NoCoordinatesError):
            doubts = other_readings(source, choices)
        line = error.line if isinstance(error, LineError) else 0
        raise LineError(line, "; ".join([str(error), *doubts])) from None
    sites.doubts += doubts
    return sites
