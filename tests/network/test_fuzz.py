"""However a file is damaged, it gives a network or an InputError of one printable line."""

import json
import random
import re

import pytest
from network.forms import FLAT, IN_DEGREES, WITH_EDGES, edges

from dmrp_mpi import load
from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.formats import FORMATS

FILES = [form[0] for forms in (FLAT, IN_DEGREES, WITH_EDGES) for form in forms.values()]
LINKS = [
    "src,dst,pdr\n" + edges("{u},{v},0.9\n{v},{u},1"),
    edges("{u} {v} 90%\n{v} {u} 75%"),
    json.dumps([{"from": u, "to": 1 - u, "p": 1} for u in (0, 1)]),
]
PIECES = [
    *"\n\n ,;\t|\"'#%-.01\0\r()[]{}<>:°NSEW\u2212²\u0663\xa0",
    *["", "", "-1", "0", "0 0", "1e999", "1e308", "1e-320", "nan", "9" * 12, "9" * 30, "9" * 5000],
    *["null", "true", "[]", "{}", "[[]]", '""', '"\\ud800"', "x", "y", "id", "lat", "range", "NA"],
    *["POINT", "EMPTY", "EOF", "p edge 3 2", "source", "1,5", "&amp;", "&a;", "--"],
]
OPTIONS = [
    *[{}] * 12,
    *({name: True} for name in ("skip_unplaced", "skip_unplaced", "skip_unreachable", "three_d")),
    *({"columns": roles} for roles in ("x=2,y=1", "x=1,y=1", "id=", "z=1", "lat=2,lon=3", "id=2")),
    *[{"columns": "source=2,target=1"}, {"geographic": "latlon"}, {"decimal": "comma"}],
    *[{"sheet": 1}, {"base": "1"}, {"range": None}, {"range": None}, {"range": 300}],
]
TOKEN = re.compile(r'-?[\d.]+|\w+|"[^"\n]*"|\[[^\[\]]*\]|\{[^{}]*\}|<[^<>]*>|.*\n')


def damaged(content, draw):
    if isinstance(content, bytes):
        at = draw.randrange(len(content))
        return content[:at] + draw.randbytes(draw.randrange(3)) + content[at + 1 :]
    for _ in range(draw.randrange(4)):
        at = int(len(content) * draw.random() ** 3)  # The top decides the most.
        token = TOKEN.search(content, at)
        old, new = token[0] if token else "", draw.choice(PIECES)
        content = draw.choice(
            [
                content[:at] + new + content[at:],
                content[:at] + content[at:].replace(old, new, 1),
                content[:at] + content[at:].replace(old, old * 2, 1),
                content.replace(old, new[:40]) if old else content,
                content[:at],
            ]
        )
    return content.encode()


def outcome(seed, folder):
    draw, path = random.Random(seed), folder / "field"
    options = {"range": "auto"} | draw.choice(OPTIONS) | draw.choice(OPTIONS)
    if draw.random() < 0.1:
        options["format"] = draw.choice(list(FORMATS))
    path.write_bytes(damaged(FILES[seed % len(FILES)], draw))
    if draw.random() < 0.1:
        path.write_text(FLAT["count"][0])
        (folder / "links").write_bytes(damaged(draw.choice([*LINKS * 40, *FILES]), draw))
        options = {"links": folder / "links", "skip_unreachable": True}
    try:
        network = load(path, **options).with_data()
    except InputError as error:
        return False, str(error)
    return True, json.dumps([repr(network), network.ids, network.data], ensure_ascii=False)


@pytest.mark.parametrize("batch", range(2))
def test_a_damaged_file_of_any_format_gives_a_network_or_our_own_error(batch, tmp_path):
    read = 0
    for seed in range(batch * len(FILES), (batch + 1) * len(FILES)):
        is_read, text = outcome(seed, tmp_path)
        assert b"\n" not in text.encode(), seed
        assert is_read or len(text) < 1000, seed
        read += is_read
    assert len(FILES) / 10 < read < len(FILES) * 0.9
