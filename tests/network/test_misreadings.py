"""Files that could pass for another network than the one that they hold."""

import io
import json
import pickle
import re
import zipfile

import openpyxl
import pytest
from network.forms import (
    COUNT,
    EDGES,
    LONLAT,
    XY,
    M,
    cooja,
    edges,
    features,
    rows,
    workbook,
    zipped,
)

from dmrp_mpi.errors import InputError

NODES = "id,x,y\n1,0,0\n2,10,0\n"


@pytest.mark.parametrize(
    ("header", "value", "shown_as"),
    [("PDR (%)", 0.95, "0.0%"), ("pdr", 0.95, "0%"), ("PDR (%)", 95, '0"%"'), ("PDR %", 95, "0")],
)
def test_per_cent_in_a_sheet_is_counted_once(read, tmp_path, header, value, shown_as):
    book = openpyxl.Workbook()
    for row in (["Link test"], ["from", "to", header], [1, 2, value], [2, 1, value]):
        book.active.append(row)
    for cell in ("C3", "C4"):
        book.active[cell].number_format = shown_as
    book.save(tmp_path / "links.xlsx")
    assert read(NODES, None, links=tmp_path / "links.xlsx").quality.tolist() == [0.95, 0.95]


def test_a_strict_workbook_reads_like_any_other(read):
    with zipfile.ZipFile(io.BytesIO(workbook(A=[["x", "y"], *XY]))) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    usual = r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    strict = {
        name: re.sub(usual, r"http://purl.oclc.org/ooxml/\1/", text) for name, text in parts.items()
    }
    strict["xl/workbook.xml"] = strict["xl/workbook.xml"].replace(
        "<workbook ", '<workbook conformance="strict" '
    )
    assert list(map(tuple, read(zipped(strict)).positions.tolist())) == XY


@pytest.mark.parametrize(("own", "ids"), [("<name>w{0}</name>", ("w1", "w2")), ("", ("0", "1"))])
def test_a_gpx_extension_names_no_waypoint(read, own, ids):
    more = "<extensions><a:name>owner{0}</a:name><a:volts>3</a:volts></extensions>"
    points = (f'<wpt lat="1.00{n}" lon="2">{(own + more).format(n)}</wpt>' for n in (1, 2))
    network = read(f"<gpx>{''.join(points)}</gpx>")
    assert network.ids == ids
    assert network.with_data().data[0]["volts"] == 3


@pytest.mark.parametrize(("ratio", "is_lossy"), [(0.8, True), (1.0, False)])
def test_a_lossy_directed_medium_is_announced(read, caplog, ratio, is_lossy):
    edge = "<edge><source>{}</source><dest><radio>{}</radio><ratio>{}</ratio></dest></edge>"
    arcs = "".join(edge.format(a + 1, b + 1, ratio) for u, v in EDGES for a, b in ((u, v), (v, u)))
    assert read(cooja(medium=f"DirectedGraphMedium{arcs}"), None).edges == M
    assert ("--loss" in caplog.text) == is_lossy


def test_a_base_beside_the_list_of_nodes_is_not_the_whole_network(read, caplog):
    nodes = [{"x": x, "y": y} for x, y in XY]
    for beside in ({"base": {"x": 0, "y": 0}}, {"x": 0, "y": 0}):
        caplog.clear()
        assert read(json.dumps({**beside, "nodes": nodes})).nodes == COUNT
        assert "is left out" in caplog.text


def test_a_range_in_quotes_counts(read):
    assert read('{"range": "7.5", "x": [0, 3], "y": [0, 4]}', None).range == 7.5


def test_ids_written_as_floats_match_whole_numbers(read, tmp_path):
    floats = "id,x,y\n1.0,0,0\n2.0,1,0\n"
    assert read(floats, base=1).base == read(NODES, base="1.0").base == 0
    with pytest.raises(InputError, match="base '0' is no node"):
        read(floats, base=0)
    (tmp_path / "links").write_text("1 2 0.9\n2 1 0.8\n")
    assert read(floats, None, links=tmp_path / "links").quality.tolist() == [0.9, 0.8]


@pytest.mark.parametrize(("code", "is_degrees"), [(4612, True), (6318, True), (4647, False)])
def test_geojson_is_in_degrees_if_its_system_is(read, caplog, code, is_degrees):
    document = json.loads(features([(x + 8.4, y) for x, y in LONLAT]))
    document["crs"] = {"properties": {"name": f"EPSG:{code}"}}
    assert read(json.dumps(document)).geographic == is_degrees
    assert ("give --geographic lonlat" in caplog.text) != is_degrees
    assert "latlon" not in caplog.text


@pytest.mark.parametrize(
    ("kind", "section"),
    [("EDGE_LIST", edges("{u1} {v1}")), ("ADJ_LIST", edges("{u1}\n{v1} -1"))],
)
def test_tsplib_edges_need_no_positions(read, kind, section):
    top = f"DIMENSION: {COUNT}\nEDGE_DATA_FORMAT: {kind}\nEDGE_DATA_SECTION\n"
    network = read(f"{top}{section}-1\nEOF\n", None)
    assert sorted(network.to_networkx().edges) == sorted(EDGES)
    with pytest.raises(InputError, match="'999' is no node"):
        read(f"{top}{section}1 999\n-1\n", None)
    with pytest.raises(InputError, match="cut off"):
        read(f"{top}{section}1 2\n", None)


def test_metis_is_told_from_edges_or_both_are_named(read):
    ring = "7 7\n" + "".join(f"{(n - 2) % 7 + 1} {(n + 2) % 7 + 1}\n" for n in range(7))
    with pytest.raises(InputError, match="--format counted for METIS, or --format edges"):
        read(ring, None)
    assert read(ring, None, format="counted").neighbours(0).tolist() == [2, 5]
    assert read(ring, None, format="edges").neighbours(0).tolist() == [3, 4]
    cubic = "".join(
        f"{(n - 1) % 10 + 1} {(n + 1) % 10 + 1} {(n + 5) % 10 + 1}\n" for n in range(10)
    )
    assert read(f"10 15\n{cubic}", None).neighbours(0).tolist() == [1, 5, 9]


def test_the_hint_for_a_matrix_gives_its_network(read):
    links = {*EDGES, *(edge[::-1] for edge in EDGES)}
    cells = [[str(int((u, v) in links)) for v in range(COUNT)] for u in range(COUNT)]
    bare = "".join(" ".join(row) + "\n" for row in cells)
    header = "".join(f",n{v}" for v in range(COUNT))
    labelled = header + "".join(f"\nn{u},{','.join(row)}" for u, row in enumerate(cells))
    for content in (bare, labelled):
        with pytest.raises(InputError, match=r"below a line that gives the number of nodes$"):
            read(content)
    assert read(f"{COUNT}\n{bare}", None).edges == M


def test_a_file_with_the_marks_of_two_formats_says_so(read, caplog):
    read("NODE_COORD_SECTION\n1 0 0\n2 3 4\nEOF\n//Depot: 1, 1, 0\n")
    assert "read as tsplib, but has the marks of mennell too" in caplog.text


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (zipped({"a.shp": "", "a.dbf": ""}), "shapefile: convert it to GeoJSON"),
        (b"SQLite format 3\0" + bytes(99), "GeoPackage"),
        (pickle.dumps(XY), "a pickle"),
        ("---\n" + rows("- {{id: {id}, x: {x}, y: {y}}}"), "YAML"),
        ("graph G {\n a -- b [len=2];\n b -- c;\n}\n", "Graphviz"),
        ("QGC WPL 110\n" + rows("{n}\t0\t3\t16\t0\t0\t0\t0\t{lat}\t{lon}\t30\t1"), "mission"),
        ("site: lab\ndate: May\nx,y\n1,2\n3,oops\n", "line 5: y is 'oops'"),
    ],
    ids=range(7),
)
def test_a_format_that_is_not_read_is_named(read, content, advice):
    with pytest.raises(InputError, match=advice):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "7 7\r\n\r\n<odd>\r\n" + rows("{x} {y}"),
        "1 2\n3 4\nx y\n" + json.dumps(XY),
        workbook(A=[[7, 7], [], ["x", "y", 5], *XY]),
    ],
    ids=["text", "json", "sheet"],
)
def test_skipped_rows_play_no_part(read, content):
    network = read(content, skip_rows=3)
    assert list(map(tuple, network.positions.tolist())) == XY
    for count in (COUNT + 3, 10**30):
        with pytest.raises(InputError, match=f"leaves nothing|empty below row {count}"):
            read(content, skip_rows=count)


def test_skipped_rows_keep_the_numbers_of_lines(read):
    with pytest.raises(InputError, match="line 4: y is 'b'"):
        read("junk\nx,y\n1,2\n3,b\n", skip_rows=1)
    with pytest.raises(InputError, match="skip_rows must be a whole number"):
        read(NODES, skip_rows=-1)
