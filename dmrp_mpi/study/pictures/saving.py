"""Every picture carries a mark in its metadata, so that a later one may replace it."""

import mmap
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dmrp_mpi.files import PathLike, atomic_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MARK = "dmrp-mpi picture"

# With no dates, the same picture is the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {"Software": MARK},
    ".svg": {"Creator": MARK, "Date": None},
    ".pdf": {"Creator": MARK, "CreationDate": None},
}
# How each format begins when we write it. An editor may keep the mark, but it moves it, so a
# picture that someone has worked on does not match, and gets a backup.
_BEGINNINGS = (
    rb"\x89PNG.{29}.{4}tEXtSoftware\0MARK",
    rb"GIF89a.{,1000}\x21\xfe.MARK\0",
    rb"<\?xml [^>]*>\s*<!DOCTYPE svg [^>]*>\s*<svg [^>]*>\s*<metadata>.{,1000}<dc:title>MARK<",
    rb"%PDF-1.4\n%\xac\xdc \xab\xba\n.*/Creator\s\(MARK\)",
    rb'<!DOCTYPE html>.{,200}<meta name="generator" content="MARK">',
)


def is_our_picture(path: Path) -> bool:
    pattern = b"|".join(_BEGINNINGS).replace(b"MARK", MARK.encode().replace(b" ", rb"\s"))
    with (
        suppress(OSError, ValueError),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        return re.match(pattern, content, re.DOTALL) is not None
    return False


def save_figure(figure: "Figure", path: PathLike, **options: Any) -> None:
    """Write a PNG, SVG or PDF whole or not at all. `options` go to `savefig`."""
    import matplotlib

    # Publishers refuse the Type 3 fonts that matplotlib puts in a PDF by default.
    settings: Any = {"svg.hashsalt": MARK, "pdf.fonttype": 42}
    with matplotlib.rc_context(settings), atomic_path(path, is_our_picture) as scratch:
        figure.savefig(scratch, metadata=_METADATA[scratch.suffix.lower()], **options)
