"""Spreadsheets. A sheet holds what a text file would: positions or edges."""

from functools import partial

from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.detection import plain_format
from dmrp_mpi.network.readers.faults import lines_called, shown
from dmrp_mpi.network.readers.formats import counted, edges, table
from dmrp_mpi.network.readers.sheets import sheet_of
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.edge_tables import ends_header
from dmrp_mpi.network.readers.tables.layout import with_header

_READERS = {"table": table.read, "edges": edges.read, "counted": counted.read}


def read(source: Source, options: ReadOptions) -> Deployment:
    tests = (partial(test, options=options) for test in (with_header, ends_header))
    title, sheet = sheet_of(source, options.sheet, *tests)
    with lines_called("row"):
        kind = options.format if options.format in _READERS else plain_format(sheet, options)
        deployment = _READERS[kind](sheet, options)
    deployment.notes.insert(0, f"sheet {shown(title)}")
    return deployment
