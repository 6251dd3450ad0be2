"""From a path to bytes, also out of gzip and zip. Each size is checked before unpacking."""

import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.formats import ZIP

if TYPE_CHECKING:
    from zipfile import ZipFile

_GZIP = b"\x1f\x8b"
_CHUNK = 2**20
_MOST_LAYERS = 3


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb", opener=_open_without_waiting) as file:
            size = os.fstat(file.fileno()).st_size
            limits.check_bytes(size)
            chunks = [file.read(size)]
            # A pipe has no size, so the read itself is limited too.
            while chunk := file.read(_CHUNK):
                chunks.append(chunk)
                limits.check_bytes(size := size + len(chunk))
    except IsADirectoryError:
        raise InputError("it is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    return b"".join(chunks)


def unpacked(content: bytes) -> bytes:
    """What gzip, a KMZ or a zip of one file holds. A spreadsheet stays a zip."""
    for _ in range(_MOST_LAYERS):
        if content.startswith(_GZIP):
            content = _gunzip(content)
        elif content.startswith(ZIP):
            with archive(content) as files:
                if "[Content_Types].xml" in files.namelist():
                    return content
                content = files.read(_main_file(files.namelist()))
        else:
            return content
    raise InputError("it is packed again and again: unpack it first")


@contextmanager
def archive(content: bytes) -> Iterator["ZipFile"]:
    """Open a zip, once its files are known to be within the limits and as large as they claim."""
    import zipfile

    if content.count(b"PK\x01\x02") > limits.MAX_ARCHIVE_FILES:
        raise InputError(f"the zip holds too many files: the limit is {limits.MAX_ARCHIVE_FILES:,}")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as files:
            limits.check_unpacked(sum(file.file_size for file in files.infolist()), len(content))
            # With any other method, zipfile unpacks a whole file at once, whatever its size.
            methods = {file.compress_type for file in files.infolist()}
            if methods - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
                raise InputError("the zip is packed in an unusual way: unpack it first")
            for file in files.infolist():
                with files.open(file) as stream:
                    while stream.read(_CHUNK):  # This fails if the declared size is false.
                        pass
            yield files
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError):
        raise InputError(
            "the spreadsheet or zip is damaged, cut off or locked: save the table as CSV"
        ) from None


def _main_file(names: list[str]) -> str:
    if "content.xml" in names:
        raise InputError("it is an OpenDocument file: save the table as .xlsx or CSV")
    if any(name.lower().endswith(".shp") for name in names):
        raise InputError("it is a shapefile: convert it to GeoJSON, as with QGIS or ogr2ogr")
    files = [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX")]
    maps = [name for name in files if name.lower().endswith(".kml")]
    found = ["doc.kml"] if "doc.kml" in maps else maps or files
    if len(found) != 1:
        raise InputError(f"the zip holds {len(found)} files: unpack it, and name one")
    return found[0]


def _gunzip(content: bytes) -> bytes:
    import gzip

    try:
        size = lines = 0
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while chunk := stream.read(_CHUNK):
                limits.check_bytes(size := size + len(chunk), "unpacked, ")
                limits.check_lines(lines := lines + chunk.count(b"\n"))
            limits.check_unpacked(size, len(content))
            stream.rewind()
            return stream.read(size)
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut off") from None


def _open_without_waiting(path: str, flags: int) -> int:
    """Opening a named pipe that nothing writes to would wait for ever."""
    if not hasattr(os, "O_NONBLOCK"):
        return os.open(path, flags)
    descriptor = os.open(path, flags | os.O_NONBLOCK)
    os.set_blocking(descriptor, True)
    return descriptor
