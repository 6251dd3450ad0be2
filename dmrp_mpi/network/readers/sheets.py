"""The sheets of an .xlsx workbook as lines of text, so that they read like any other table."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.markup import count_items, refuse_entities
from dmrp_mpi.network.readers.sites import library_faults, listed, shown
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.rows import Line, top_lines
from dmrp_mpi.network.readers.unpacking import ZIP, archive

_ROWS_JUDGED = 300
_MOST_ROWS = 2**20  # as in Excel
_MOST_CELLS = 20_000_000  # empty ones too
_NEEDS_QUOTES = re.compile(r'"|^#[^\s#]')

Test = Callable[[list[Line]], object]


def sheet_of(source: Source, wanted: str | None, *tests: Test) -> tuple[str, Source]:
    """The sheet that the user names, else the only one whose top passes the first possible test."""
    if not source.content.startswith(ZIP):
        raise InputError("it is not an .xlsx spreadsheet")
    with archive(source.content) as files:
        items = 0
        for file in files.infolist():
            content = files.read(file)
            if b"<" in content[:100]:
                limits.check_items(items := items + count_items(content))
            refuse_entities(content)
    import openpyxl

    with library_faults("spreadsheet"):
        book = openpyxl.load_workbook(
            io.BytesIO(source.content), read_only=True, data_only=True, keep_links=False
        )
        sheets = book.worksheets
        sheet = _named(sheets, wanted) if wanted is not None else _only(sheets, tests)
        text = "\n".join(_lines(sheet, _MOST_ROWS + 1))
    if not text.strip():
        raise InputError(f"sheet {shown(sheet.title)} is empty")
    return sheet.title, Source(text.encode(errors="replace"), "utf-8")


def _named(sheets: Sequence[Any], wanted: str) -> Any:
    titles = [sheet.title for sheet in sheets]
    numbers = list(map(str, range(1, len(titles) + 1)))
    for spellings, name in (
        (titles, wanted),
        (map(str.casefold, titles), wanted.casefold()),
        (numbers, wanted),
    ):
        if found := [
            sheet for sheet, title in zip(sheets, spellings, strict=True) if title == name
        ]:
            return found[0]
    raise InputError(f"--sheet {shown(wanted)} is none of {listed(titles)}")


def _only(sheets: Sequence[Any], tests: Sequence[Test]) -> Any:
    shown_sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if len(shown_sheets) == 1:
        return shown_sheets[0]
    tops = [(sheet, top_lines(_lines(sheet, _ROWS_JUDGED))) for sheet in shown_sheets]
    for test in (*tests, bool):
        found = [sheet for sheet, top in tops if test(top)]
        if len(found) > 1:
            titles = listed([sheet.title for sheet in found])
            raise InputError(f"the sheets {titles} could each be meant: choose with --sheet NAME")
        if found:
            return found[0]
    raise InputError("the spreadsheet is empty")


def _lines(sheet: Any, most: int) -> list[str]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows = list(_rows(islice(sheet.iter_rows(), most)))
    width = max(map(len, rows), default=0)
    if len(rows) > _MOST_ROWS or len(rows) * width > _MOST_CELLS:
        raise _too_large()
    if width == 1:  # A CSV file that was opened with the wrong separator.
        return [row[0] if row else "" for row in rows]
    return [
        "\t".join([*map(_quoted, row), *[""] * (width - len(row))]) if row else "" for row in rows
    ]


def _rows(rows: Iterator[Sequence[Any]]) -> Iterator[list[str]]:
    cells = size = 0
    for row in rows:
        if (cells := cells + len(row)) > _MOST_CELLS:
            raise _too_large()
        texts = ["" if cell.value is None else _text(cell) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        # A shared string is stored once, however many cells show it.
        limits.check_bytes(size := size + 4 * sum(map(len, texts)), "unpacked, ")
        yield texts


def _too_large() -> InputError:
    return InputError(
        f"the sheet is too large: the limit is {_MOST_ROWS:,} rows and {_MOST_CELLS:,} cells"
    )


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if type(value) is int and re.fullmatch("0{2,20}", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # an id such as 007
    return re.sub(r"[\t\r\n]+", " ", value) if isinstance(value, str) else str(value)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
