"""Spreadsheets. A sheet holds what a text file would: positions or edges."""

from dmrp_mpi.network.readers.detection import plain_format
from dmrp_mpi.network.readers.formats import counted, edges, table
from dmrp_mpi.network.readers.sheets import sheet_of
from dmrp_mpi.network.readers.sites import Choices, Sites, counted_in, shown
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.ends import ends_header
from dmrp_mpi.network.readers.tables.layout import with_header

_READERS = {"table": table.read, "edges": edges.read, "counted": counted.read}


def read(source: Source, choices: Choices) -> Sites:
    title, sheet = sheet_of(
        source,
        choices.sheet,
        lambda top: with_header(top, choices),
        lambda top: ends_header(top, choices),
    )
    with counted_in("row"):
        kind = choices.format if choices.format in _READERS else plain_format(sheet, choices)
        sites = _READERS[kind](sheet, choices)
    sites.notes.insert(0, f"sheet {shown(title)}")
    return sites
