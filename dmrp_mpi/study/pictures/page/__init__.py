"""The page on which a walk is stepped through: one HTML file that needs nothing else."""

import json
from html import escape
from importlib.resources import files
from string import Template

from dmrp_mpi.files import PathLike, write_text
from dmrp_mpi.study.pictures.captions import tour_heading
from dmrp_mpi.study.pictures.page.data import page_data
from dmrp_mpi.study.pictures.saving import MARK, is_our_picture
from dmrp_mpi.study.pictures.scene import Scene

# The scripts are joined into one, in this order, and each uses only those before it.
_SCRIPTS = ("walk", "camera", "pen", "map", "panel", "legend", "player", "main")


def save_page(scene: Scene, path: PathLike) -> None:
    data = json.dumps(page_data(scene), separators=(",", ":"), allow_nan=False)
    page = Template(_read("page.html")).substitute(
        mark=MARK,
        title=escape(tour_heading(scene.walk)),
        style=_read("page.css"),
        # With no "<" in them, users' names cannot end the element that holds the data.
        data=data.replace("<", "\\u003c"),
        script="\n".join(_read(f"{name}.js") for name in _SCRIPTS),
    )
    write_text(path, page, is_our_picture)


def _read(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
