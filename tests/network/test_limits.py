"""A small file cannot take much time or memory, whatever it unpacks to or claims."""

import gzip
import io
import sys
import zipfile

import pytest
from jobs import launch
from network.forms import FLAT, IN_DEGREES, WITH_EDGES, rows, zipped

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits

MIB = 2**20
ENTITIES = '<!DOCTYPE a [<!ENTITY e0 "ha">{}]>'.format(
    "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
)


def workbook_with(part, text):
    with zipfile.ZipFile(io.BytesIO(FLAT["sheet"][0])) as book:
        return zipped({name: book.read(name) for name in book.namelist()} | {part: text})


def sheet_with(cells):
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    text = f'<worksheet xmlns="{space}"><sheetData>{cells}</sheetData></worksheet>'
    return workbook_with("xl/worksheets/sheet1.xml", text)


def understated(content):
    """A zip whose directory says that its one file has ten bytes."""
    at = content.rindex(b"PK\x01\x02") + 24
    return content[:at] + (10).to_bytes(4, "little") + content[at + 4 :]


def past_the_limits():
    wide_kml = zipped({"doc.kml": "<kml>" + " " * 20 * MIB})
    far_cells = (f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(1, 2000))
    return [
        (gzip.compress(b"0" * MIB) * 2048, "unpacked, the file is too large"),
        (gzip.compress(b"1 2\n" * MIB) * 400, "lines are too many"),
        (gzip.compress(gzip.compress(b"0" * MIB) * 40), "unpacked, the file is too large"),
        (b"x,y\n" + b"1,2\n" * (limits.MAX_NODES + 100), "lines are too many"),
        (wide_kml, "unpacked, the file is too large"),
        (understated(wide_kml), "damaged"),
        *((f"{ENTITIES}<{root}>&e10;</{root}>", "entities") for root in ("kml", "graphml", "gpx")),
        (workbook_with("xl/workbook.xml", f"{ENTITIES}<a>&e10;</a>"), "entities"),
        (sheet_with("".join(far_cells)), "the sheet is too large"),
        ("[" * 200_000 + "]" * 200_000, "nested too deeply"),
        ('{"a":' * 101 + "1" + "}" * 101, "nested too deeply"),
        ("[[" + "0," * limits.MAX_ITEMS + "0]]", "too many values"),
        ("<kml>" + "<a>" * MIB, "nested too deeply"),
        ("<kml><Placemark><Placemark/></Placemark></kml>", "holds another placemark"),
        ("graph [" + "a [" * MIB, "nested too deeply"),
        ("p edge 999999999999 1\ne 1 2\n", "nodes are too many"),
        ("99999999999 1\n1 2 3\n", "nodes are too many"),
        ("99999999999\n1.5 2\n", "nodes are too many"),
    ]


UNDER_A_CAP = """
import resource, sys
import openpyxl
from dmrp_mpi import InputError, load
resource.setrlimit(resource.RLIMIT_DATA, (500 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
for path in sys.argv[1:]:
    try:
        print(load(path, range=1))
    except InputError as error:
        print(error)
"""


def test_files_past_the_limits_are_refused_under_a_cap_on_memory(tmp_path):
    contents, messages = zip(*past_the_limits(), strict=True)
    paths = [tmp_path / str(number) for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    command = [sys.executable, "-c", UNDER_A_CAP, *map(str, paths)]
    done = launch(None, *command, env={"OPENBLAS_NUM_THREADS": "1"})
    assert done.returncode == 0, done.stderr
    for said, message in zip(done.stdout.splitlines(), messages, strict=True):
        assert message in said


def test_xml_never_draws_in_another_file(read, tmp_path):
    (tmp_path / "other").write_text("private")
    entity = f'<!DOCTYPE gpx [<!ENTITY e SYSTEM "{(tmp_path / "other").as_uri()}">]>'
    with pytest.raises(InputError, match="entities"):
        read(entity + '<gpx><wpt lat="1" lon="2"><name>&e;</name></wpt></gpx>')


@pytest.mark.parametrize(
    "content",
    [
        rows("{x} {y}"),
        *(FLAT[form][0] for form in ("sheet", "json pairs", "multipoint", "setdest", "cooja")),
        *(IN_DEGREES[form][0] for form in ("geojson", "kmz", "gpx")),
        *(WITH_EDGES[form][0] for form in ("names", "lists", "dimacs", "graphml", "gml")),
    ],
    ids=range(14),
)
def test_the_limit_on_nodes_holds_in_every_format(read, monkeypatch, content):
    monkeypatch.setattr(limits, "MAX_NODES", 15)
    with pytest.raises(InputError, match="too many: the limit is 15"):
        read(content)
