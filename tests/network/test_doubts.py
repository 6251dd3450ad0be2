"""Where a file could mean two things, or is not what it claims, the user hears of it."""

import json
import logging
import re

import pytest
from network.forms import (
    COUNT,
    EDGES,
    FLAT,
    IDS,
    LONLAT,
    POSITIONS,
    SETDEST,
    XY,
    M,
    cooja,
    edges,
    features,
    gml,
    gpx,
    graph,
    graphml,
    kml,
    rows,
    sheet,
    workbook,
    zipped,
)

from dmrp_mpi.errors import InputError

RING = "6\n1 2\n2 3\n3 4\n4 5\n5 6\n1 6\n"
TWO_SHEETS = workbook(May=sheet(["x", "y"], "x", "y"), June=sheet(["x", "y"], "y", "x"))

REFUSED = {
    "an edge short": (f"{COUNT} {M}\n" + edges("{u1} {v1}", EDGES[:-1]), f"counts {M} edges"),
    "an edge over": (f"{COUNT} {M - 1}\n" + edges("{u} {v} {w}"), f"but {M} follow"),
    "a tree cut off": ("9 8\n" + "".join(f"1 {n}\n" for n in range(2, 9)), "counts 8 edges"),
    "a node with no edge": (f"{COUNT + 1} {M}\n" + edges("{u1} {v1}"), f"of {COUNT} and 1 nodes"),
    "half an edge": (f"{COUNT} {M}\n" + edges("{u1} {v1}")[:-4], "cut off"),
    "a position short": (f"{COUNT + 1}\n" + rows("{x} {y}"), f"counts {COUNT + 1} nodes"),
    "a position over": (f"{COUNT - 1}\n" + rows("{x} {y}"), f"counts {COUNT - 1} nodes"),
    "lists that disagree": (POSITIONS + rows("{near} 3"), "mutual neighbours"),
    "lists cut off": (POSITIONS + rows("{near}")[:40], "rows follow"),
    "positions or edges": (RING, "--format counted or --format edges"),
    "edges and terminals": (f"{COUNT} {M}\n" + edges("{u1} {v1} {k}") + "2\n1 5\n", "line"),
    "dimacs cut off": (f"p edge {COUNT} {M}\n" + edges("e {u1} {v1}", EDGES[1:]), "edges, but"),
    "dimacs with a stranger": ("p edge 3 2\ne 1 2\ne 2 7\n", "line 3: there is no node 7"),
    "a formula": ("p cnf 3 2\n1 -3 0\n2 3 -1 0\n", "expected 'p edge"),
    "a trace of moves": (rows("{n} 0.0 {x} {y}") + rows("{n} 9.5 {y} {x}"), "repeated|unclear"),
    "pajek": (
        f"*Vertices {COUNT}\n" + rows('{n1} "{id}" {x} {y}') + "*Edges\n" + edges("{u1} {v1}"),
        "a Pajek network: convert it to GraphML",
    ),
    "one hemisphere lost": (
        "lat,NS,lon,EW\n1.5,S,3.5,W\n1.6,S,3.6,W\n1.7,,3.7,W\n",
        "line 4: .* hemisphere",
    ),
    "a sign against its letter": ("lat,NS,lon,EW\n1.5,S,3,W\n-1.6,N,3,W\n", "line 3"),
    "sixty-one minutes": ("LatD,LatM,LonD,LonM\n1,61,2,3\n", "minutes are not from 0 to 60"),
    "two columns of points": ('a,b\n"(1, 2)","(3, 4)"\n"(5, 6)","(7, 8)"\n', "--columns x=1,y=1"),
    "two sheets": (TWO_SHEETS, "'May', 'June' could each be meant: choose with --sheet"),
    "a gap in a sheet": (workbook(A=[["x", "y"], [1, 2], [3, None]]), "row 3: y is missing"),
    "words in a sheet": (workbook(A=[["x", "y"], [1, 2], ["about 3", 4]]), "row 3: x is 'about"),
    "a formula with no value": (workbook(A=[["x", "y"], [1, 2], [3, "=A3"]]), "row 3: y is miss"),
    "a sheet cut off": (TWO_SHEETS[:-200], "damaged, cut off"),
    "an old sheet": (b"\xd0\xcf\x11\xe0" + bytes(600), "save the table as .xlsx or CSV"),
    "a zip of two": (zipped({"a.csv": "x,y\n1,2", "b.csv": "x,y\n1,2"}), "holds 2 files"),
    "gzip cut off": (FLAT["gzip"][0][:-9], "damaged or cut off"),
    "two lists": (json.dumps({"a": XY, "b": XY}), "'a', 'b': choose with --sheet"),
    "json cut off": (json.dumps(XY, indent=1)[:-9], r"line \d+: the JSON is broken"),
    "a repeated key": ('{"a": [0, 0], "b": [1, 1], "a": [2, 2]}', "'a' is repeated"),
    "null in a record": ('[{"x": 1, "y": 2}, {"x": 1, "y": null}]', "record 2: y is missing"),
    "true in a record": ('[{"x": 1, "y": 2}, {"x": 1, "y": true}]', "record 2: y is 'True'"),
    "columns of two lengths": ('{"x": [1, 2, 3], "y": [1, 2]}', "'y' has 2 values"),
    "a link to nowhere": (
        '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "c"}]}',
        "'c', which are not among the nodes",
    ),
    "geojson the wrong way round": (features([(-33.4, 151.2)] * COUNT), "feature 1: .*latitude"),
    "geojson with no points": ('{"type": "FeatureCollection", "features": []}', "no points"),
    "kml cut off": (kml()[:-30], "the XML is broken"),
    "kml with no points": ("<kml><Document/></kml>", "no placemark"),
    "a track alone": ('<gpx><trk><trkpt lat="1" lon="2"/></trk></gpx>', "no waypoints"),
    "a waypoint with no place": (gpx(more='<wpt lat="1"/>'), f"waypoint {COUNT + 1}: longitude"),
    "a web page": ("<!DOCTYPE html><html><p>404</p></html>", "unknown kind, 'html'"),
    "wkt cut off": (rows("POINT ({x} {y})")[:-4], f"line {COUNT}: .* not a whole point"),
    "setdest cut off": (SETDEST + "$node_(99) set X_ 4\n", "y is missing"),
    "a script that computes": ("$node_($i) set X_ [expr 10*$i]\n", "the script is not run"),
    "cooja with no motes": ("<simconf><simulation/></simconf>", "no motes"),
    "graphml cut off": (graphml(graph())[:-20], "the XML is broken"),
    "gml cut off": (gml(graph())[:-20], "the GML is broken"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_file_that_fits_no_one_reading_is_refused(read, fault):
    content, message = REFUSED[fault]
    with pytest.raises(InputError, match=f"field.txt.*({message})"):
        read(content)


def test_an_option_settles_what_was_refused(read):
    assert read(RING, format="edges").edges == 6
    assert read(RING, format="counted").positions[-1].tolist() == [1, 6]
    assert read(TWO_SHEETS, sheet="June").positions[0].tolist() == [*reversed(XY[0])]
    assert read(json.dumps({"a": XY, "b": XY[:3]}), sheet="b").nodes == 3


@pytest.mark.parametrize(
    ("content", "first", "other"),
    [
        (edges("{u} {v}"), EDGES[0], "--format edges"),
        (edges("{u} {v}") + "3 3\n", EDGES[0], "--format edges"),
        ("".join(f"0 {n}\n" for n in range(1, 9)), (0, 1), "--format edges"),
        (f"{COUNT} 50\n" + rows("{x} {y}"), (COUNT, 50), "--format counted"),
        (rows("{n1} {y} {x} {y}"), XY[0][::-1], "--columns id=1,x=3,y=4"),
        (rows("{n1} 0 {x} {y}"), XY[0], "--columns id=1,x=2,y=3,z=4"),
        ("id,at\n" + rows('{id},"{lat}, {lon}"'), LONLAT[0], "--geographic lonlat"),
    ],
)
def test_a_reading_that_could_be_another_names_it(read, caplog, content, first, other):
    assert tuple(read(content).positions[0]) == first
    assert other in caplog.text


def test_bare_edges_with_no_range_name_both_ways_on(read):
    with pytest.raises(InputError, match=r"add --range R.*give --format edges"):
        read(edges("{u} {v}"), range=None)


@pytest.mark.parametrize(
    "content",
    [
        "50 50\n" + "".join(f"{n * 37 % 100} {n * 59 % 100}\n" for n in range(30)),
        "".join(f"{x} {y}\n" for x in range(5) for y in range(5)),
        "".join(f"{n + 1} 0 {10 * n} 1.{n % 3}\n" for n in range(12)),
        rows("{n1} {x} {y} {z}"),
    ],
    ids=["base first", "grid", "corridor", "heights"],
)
def test_positions_that_are_plain_earn_no_warning(read, caplog, content):
    assert read(content).nodes == content.count("\n")
    assert not [each for each in caplog.messages if "are taken as x and y" not in each]


@pytest.mark.parametrize(
    "content",
    [
        "tag,volts,a,b,seen\n" + rows("{id},{volts},{x},{y},{clock}"),
        rows("{id} {degree} {volts} {x} {y} {z}"),
        rows("{clock};{x};{y};{volts};{n}"),
    ],
)
def test_the_columns_that_a_refusal_suggests_are_the_right_ones(read, content):
    with pytest.raises(InputError) as refusal:
        read(content)
    columns = re.search(r"--columns (\S+)", str(refusal.value))[1]
    assert list(map(tuple, read(content, columns=columns).positions.tolist())) == XY


def test_guessed_columns_show_the_first_node(read, caplog):
    caplog.set_level(logging.INFO)
    read(rows("{id} {x} {y}"))
    assert f"the first node is 'S1', at {XY[0]}" in caplog.text


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("id,lat,lon\n" + rows("{id},{lat},{lon}") + "lost,0,0\n", "'lost' lies far.*no fix"),
        (features([(0, 0), (0, 0), *LONLAT[2:]]), "'S1', 'S2' lie far.*no fix"),
        ("id,x,y\n" + rows("{id},{x},{y}") + "slip,45012,300\n", r"'slip' lies far.*\(45012, 300"),
        ("id,lat,lon\n" + rows("{id},{lat},{lon}") + "n,33.4,-70.6\n", "'n' lies far"),
        ("id,lat,lon\na,51.5,7.1\nb,0,0\n", "'b' lies far"),
    ],
)
def test_a_stray_node_is_named(read, caplog, content, warning):
    read(content)
    assert re.search(warning, caplog.text)


def test_a_base_at_the_origin_of_its_field_is_no_stray(read, caplog):
    read("id,x,y\nbase,0,0\n" + rows("{id},{x},{y}"))
    assert not caplog.text


def test_what_cooja_would_do_otherwise_is_said(read, caplog):
    medium = "<transmitting_range>900</transmitting_range><success_ratio_rx>0.8</success_ratio_rx>"
    read(cooja("<x>{x}</x><y>{y}</y><z>{z}</z>", medium=medium), range=None)
    assert "give --3d" in caplog.text
    assert "--loss and --edge-loss" in caplog.text


def test_edges_that_go_one_way_are_announced(read, caplog):
    network = read(graphml(graph()).replace('"undirected"', '"directed"'), range=None)
    assert (network.edges, list(network.ids)) == (M, IDS)
    assert f"{M} edges go one way" in caplog.text
