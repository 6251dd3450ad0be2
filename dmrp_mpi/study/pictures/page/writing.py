"""Joins the page's parts and a walk's data into one file that needs nothing else."""

import json
from html import escape
from importlib.resources import files
from string import Template

from dmrp_mpi.files import PathLike, write_text
from dmrp_mpi.study.pictures.page.story import story_of
from dmrp_mpi.study.pictures.saving import MARK, OURS
from dmrp_mpi.study.pictures.scene import Scene

# They share one scope, and each uses only those before it.
_SCRIPTS = ("story", "camera", "marks", "map", "panel", "legend", "player", "main")


def save_page(scene: Scene, path: PathLike) -> None:
    story = json.dumps(story_of(scene), separators=(",", ":"), allow_nan=False)
    page = Template(_part("page.html")).substitute(
        mark=MARK,
        title=escape(scene.heading()),
        style=_part("page.css"),
        # With no "<" in them, users' names cannot end the element that holds the data.
        story=story.replace("<", "\\u003c"),
        script="\n".join(_part(f"{name}.js") for name in _SCRIPTS),
    )
    write_text(path, page, OURS)


def _part(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
