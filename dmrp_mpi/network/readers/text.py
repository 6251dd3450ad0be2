"""From a file's bytes to its lines."""

import codecs
import os
import re

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.sites import LineError

# Room for headers, comments and empty rows, beside a line for each node.
_SPARE_LINES = 10_000
_PROBE = 4096

# UTF-32 comes first, as its mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SIGNATURES = {
    b"PK\x03\x04": "a spreadsheet or a zip archive: save the table as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet: save the table as CSV",
    b"\x1f\x8b": "compressed with gzip: unpack it first",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_SURROGATE = re.compile(r"[\ud800-\udfff]")


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb", opener=_open_without_waiting) as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size, so the read itself is limited too.
            content = b"" if size > limits.MAX_FILE_BYTES else file.read(limits.MAX_FILE_BYTES + 1)
    except IsADirectoryError:
        raise InputError("it is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if max(size, len(content)) > limits.MAX_FILE_BYTES:
        raise InputError(f"the file is too large: the limit is {limits.MAX_FILE_BYTES >> 20} MiB")
    return content


def decode(content: bytes, encoding: str | None) -> tuple[list[str], bool]:
    """The lines, and whether their encoding is a guess."""
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"the file is binary; it looks like it is {kind}")
    text, guessed = _text(content, encoding)
    text = _TERMINAL_COLOUR.sub("", text)
    start = text[:_PROBE]
    if len(_CONTROL.findall(start)) > len(start) / 20:
        raise InputError("the file is binary, not text")
    text = text.replace("\ufeff", "").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    for ending in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(ending, "\n")
    if not text or text.isspace():
        raise InputError("the file is empty")
    if (count := text.count("\n")) > limits.MAX_NODES + _SPARE_LINES:
        raise InputError(f"{count:,} lines are too many: the limit is {limits.MAX_NODES:,} nodes")
    return text.removesuffix("\n").split("\n"), guessed


def _open_without_waiting(path: str, flags: int) -> int:
    """Opening a named pipe that nothing writes to would wait for ever."""
    if not hasattr(os, "O_NONBLOCK"):
        return os.open(path, flags)
    descriptor = os.open(path, flags | os.O_NONBLOCK)
    os.set_blocking(descriptor, True)
    return descriptor


def _text(content: bytes, encoding: str | None) -> tuple[str, bool]:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = next(marked, None) or encoding or _unmarked_utf16(content)
    if encoding is None:
        try:
            return content.decode(), False
        except UnicodeDecodeError:
            # Byte by byte, as a UTF-8 file may have been edited in a Windows code page.
            return _STRAY_BYTE.sub(_windows_letter, content.decode(errors="surrogateescape")), True
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise LineError(line, f"the text is not valid {encoding} ({error.reason})") from None
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is no text encoding; try cp1252 or utf-16") from None
    return _SURROGATE.sub("\ufffd", text), False


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits and separators in UTF-16 have a zero in every other byte."""
    start = content[:_PROBE]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _windows_letter(stray: re.Match[str]) -> str:
    byte = stray[0].encode(errors="surrogateescape")
    return byte.decode("cp1252", errors="ignore") or byte.decode("latin-1")
