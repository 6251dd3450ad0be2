"""The sheets of an .xlsx workbook as lines of text, so that they read like any other table."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.faults import library_faults, listed, shown
from dmrp_mpi.network.readers.formats import ZIP
from dmrp_mpi.network.readers.source import Source
from dmrp_mpi.network.readers.tables.rows import Line, top_lines
from dmrp_mpi.network.readers.unpacking import archive
from dmrp_mpi.network.readers.xml_tree import count_items, refuse_entities

_ROWS_JUDGED = 300
_MOST_ROWS = 2**20  # as in Excel
_MOST_CELLS = 20_000_000  # empty ones too
_NEEDS_QUOTES = re.compile(r'"|^#[^\s#]')
# "Strict Open XML" holds the same cells under other namespaces, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"

Test = Callable[[list[Line]], object]


def sheet_of(
    source: Source, wanted: str | None, *tests: Test, shares: set[tuple[int, int]] | None = None
) -> tuple[str, Source]:
    """The title and the text of the sheet that the user names, else of the one that `tests` pick.

    `shares` is filled with the row and the column of each cell that shows, say, 95% for 0.95.
    """
    content = _checked(source.content)
    import openpyxl

    with library_faults("spreadsheet"):
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        sheets = book.worksheets
        sheet = (
            _named(sheets, wanted) if wanted is not None else _only(sheets, tests, source.skip_rows)
        )
        text = "\n".join(_lines(sheet, source.skip_rows, _MOST_ROWS + 1))
        if shares is not None:
            cells = chain.from_iterable(sheet.iter_rows())
            shares.update((cell.row, cell.column - 1) for cell in cells if _is_share(cell))
    if not text.strip():
        below = f" below row {source.skip_rows}" if source.skip_rows else ""
        raise InputError(f"sheet {shown(sheet.title)} is empty{below}")
    return sheet.title, Source(text.encode(errors="replace"), "utf-8")


def _checked(book: bytes) -> bytes:
    """The workbook, once it is known to be within our limits, in the form that openpyxl reads."""
    if not book.startswith(ZIP):
        raise InputError("it is not an .xlsx spreadsheet")
    with archive(book) as files:
        items, is_strict = 0, False
        for file in files.infolist():
            content = files.read(file)
            if b"<" in content[:100]:
                limits.check_items(items := items + count_items(content))
            refuse_entities(content)
            is_strict |= file.filename.endswith(".rels") and bool(_STRICT.search(content))
        if not is_strict:
            return book
        converted = io.BytesIO()
        with zipfile.ZipFile(converted, "w") as copy:
            for name in dict.fromkeys(files.namelist()):
                copy.writestr(name, _STRICT.sub(_TRANSITIONAL, files.read(name)))
    return converted.getvalue()


def _named(sheets: Sequence[Any], wanted: str) -> Any:
    titles = [sheet.title for sheet in sheets]
    numbers = list(map(str, range(1, len(titles) + 1)))
    folded = list(map(str.casefold, titles))
    for spellings, name in ((titles, wanted), (folded, wanted.casefold()), (numbers, wanted)):
        if name in spellings:
            return sheets[spellings.index(name)]
    raise InputError(f"--sheet {shown(wanted)} is none of {listed(titles)}")


def _only(sheets: Sequence[Any], tests: Sequence[Test], skip: int) -> Any:
    """Each test is tried on the sheets' first lines in turn, until exactly one sheet passes."""
    shown_sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if len(shown_sheets) == 1:
        return shown_sheets[0]
    tops = [(sheet, top_lines(_lines(sheet, skip, skip + _ROWS_JUDGED))) for sheet in shown_sheets]
    for test in (*tests, bool):
        found = [sheet for sheet, top in tops if test(top)]
        if len(found) > 1:
            titles = listed([sheet.title for sheet in found])
            raise InputError(f"the sheets {titles} could each be meant: choose with --sheet NAME")
        if found:
            return found[0]
    raise InputError("the spreadsheet is empty")


def _lines(sheet: Any, skip: int, most: int) -> list[str]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows = list(_rows(islice(sheet.iter_rows(), min(most, _MOST_ROWS + 1))))
    rows[:skip] = [[] for _ in rows[:skip]]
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
        # The file stores a string once for all the cells that show it, so its size proves nothing.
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


def _is_share(cell: Any) -> bool:
    """A % in the format multiplies by 100, unless it is quoted or escaped."""
    is_fraction = isinstance(cell.value, int | float) and cell.value <= 1
    return is_fraction and "%" in re.sub(r'"[^"]*"|[\\_*].', "", cell.number_format or "")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
