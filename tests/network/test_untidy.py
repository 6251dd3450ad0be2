"""--skip-unplaced, --skip-unreachable and --3d."""

import json
import logging
import math
from itertools import combinations

import networkx as nx
import pytest
from network import forms
from network.forms import COUNT, EDGES, HEIGHTS, IDS, LONLAT, RANGE, XY, M, edges, rows

from dmrp_mpi import simulate
from dmrp_mpi.cli import main
from dmrp_mpi.errors import InputError

TABLE = "id,x,y\n" + rows("{id},{x},{y}")
NOWHERE = {"type": "Feature", "properties": {"name": "lost"}, "geometry": None}
UNPLACED = {
    **{f"cells {gap!r}": f"{TABLE}lost{gap}\n" for gap in (",,", "", ",5,", ",NA,NA", ",nan,nan")},
    **{f"cells {gap!r}": f"{TABLE}lost,{gap},{gap}\n" for gap in ("#N/A", "-", "?", "not yet")},
    "first row": TABLE.replace("\n", "\nlost,,\n", 1),
    "no header": rows("{id} {x} {y}") + "lost NA NA\n",
    "no header, first row": "lost,,\n" + rows("{id},{x},{y}"),
    "spaces": TABLE.replace(",", " ") + "lost\n",
    "one column": "id,at\n" + rows("{id},POINT ({x} {y})") + "lost,POINT EMPTY\n",
    "counted": f"{COUNT + 1}\n" + rows("{id} {x} {y}") + "lost NA NA\n",
    "sheet": forms.workbook(A=[*forms.sheet(["id", "x", "y"], "id", "x", "y"), ["lost"]]),
    "json": json.dumps([{"id": "lost", "x": None}, *forms.records(id="id", x="x", y="y")]),
    "geojson": forms.features(more=[NOWHERE]),
    "kml": forms.kml(more="<Placemark><name>lost</name></Placemark>"),
    "gpx": forms.gpx(more="<wpt><name>lost</name></wpt>"),
    "hemispheres": "id,lat,NS,lon,EW\nlost,,,,\n" + rows("{id},{south},S,{west},W"),
}


@pytest.mark.parametrize("form", UNPLACED)
def test_rows_with_no_position_are_refused_or_dropped_by_name(read, caplog, form):
    with pytest.raises(InputError, match="--skip-unplaced"):
        read(UNPLACED[form])
    network = read(UNPLACED[form], skip_unplaced=True)
    assert list(network.ids) == IDS
    assert list(map(tuple, network.positions.tolist())) in (XY, LONLAT)
    assert f"dropped 1 of {COUNT + 1} rows: 'lost'" in caplog.text
    assert network.reading == {"skip_unplaced": True, "unplaced": ("lost",)}


def test_a_mistyped_position_is_never_dropped(read):
    with pytest.raises(InputError, match=r"x is '1O\.5'"):
        read(f"{TABLE}slip,1O.5,3\n", skip_unplaced=True)


def test_rows_keep_their_numbers_and_a_dropped_base_is_refused(read, caplog):
    content = "x,y,note\n,,a\n1,1,a\n2,2,a\n"
    assert read(content, skip_unplaced=True).ids == ("1", "2")
    assert "so the base is '1'" in caplog.text
    with pytest.raises(InputError, match="base '0' has no position"):
        read(content, skip_unplaced=True, base="0")


IN_PIECES = {
    "positions": (TABLE.replace("\nS3", "\np,5000,0\nq,5001,0\nS3"), RANGE),
    "edges": ("from,to\n" + edges("{a},{b}") + "p,q\n", None),
    "graph": (forms.graphml(nx.union(forms.graph(), nx.path_graph("pq"))), None),
}


@pytest.mark.parametrize("form", IN_PIECES)
def test_the_bases_piece_is_kept(read, caplog, form):
    content, reach = IN_PIECES[form]
    with pytest.raises(InputError, match="--skip-unreachable keeps the base's piece"):
        read(content, reach)
    network = read(content, reach, skip_unreachable=True, base="S5")
    assert (sorted(network.ids), network.edges) == (sorted(IDS), M)
    assert network.ids[network.base] == "S5"
    assert network.reading["unreachable"] == ("p", "q")
    assert f"dropped 2 of {COUNT + 2} nodes: 'p', 'q'" in caplog.text
    assert read(content, reach, skip_unreachable=True, base="q").ids == ("p", "q")
    assert f"the largest piece has {COUNT} nodes: --base 'S1'" in caplog.text


def test_a_graph_in_pieces_can_be_cut_down_too():
    graph = nx.union(nx.path_graph(4), nx.path_graph("pq"))
    assert simulate(graph, skip_unreachable=True).nodes == 4


TALL = [(x, y, 10 * z) for (x, y), z in zip(XY, HEIGHTS, strict=True)]
SOLID = {
    "table": "x,y,height\n" + "".join(f"{x},{y},{z}\n" for x, y, z in TALL),
    "no header": "".join(f"{x} {y} {z}\n" for x, y, z in TALL),
    "wkt": "".join(f"POINT Z ({x} {y} {z})\n" for x, y, z in TALL),
    "json": json.dumps(TALL),
    "setdest": "".join(
        f"$node_({n}) set {axis}_ {value}\n"
        for n, point in enumerate(TALL)
        for axis, value in zip("XYZ", point, strict=True)
    ),
    "tsplib": "EDGE_WEIGHT_TYPE: EUC_3D\nNODE_COORD_SECTION\n"
    + "".join(f"{n} {x} {y} {z}\n" for n, (x, y, z) in enumerate(TALL)),
    "mennell": "".join(f"{x} {y} {z} {x} 1\n" for x, y, z in TALL[1:])
    + "//Depot: {}, {}, {}\n".format(*TALL[0]),
}


@pytest.mark.parametrize("form", SOLID)
def test_heights_count_only_when_asked(read, caplog, form):
    caplog.set_level(logging.INFO)
    near = [sum(math.dist(a, b) <= 450 for a, b in combinations(each, 2)) for each in (XY, TALL)]
    assert read(SOLID[form], 450).edges == near[0] > near[1]
    assert "--3d" in caplog.text
    network = read(SOLID[form], 450, three_d=True)
    assert network.edges == near[1]
    assert network.distance([0, 1]) == pytest.approx(math.dist(TALL[0], TALL[1]))
    assert f"leaves {near[1]} of the {near[0]} edges" in caplog.text


def test_heights_above_degrees_are_metres(read):
    network = read("lat,lon,alt\n60,10,0\n60,10,30\n60.0003597,10,30\n", three_d=True)
    assert network.distance([0, 2]) == pytest.approx(50, abs=0.01)
    assert network.range == pytest.approx(40, abs=0.01)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE, "--3d needs heights"),
        (f"{COUNT} {len(EDGES)}\n" + edges("{u} {v}"), "--3d needs heights"),
        ("x,y,z\n0,0,1\n1,1,\n", "line 3: z is missing"),
        ("x (m),y (m),z (ft)\n0,0,1\n", "z is in ft"),
        ("x,y,height,depth\n0,0,1,2\n", "--columns z=3"),
    ],
)
def test_heights_that_cannot_be_used_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, three_d=True)


def test_the_result_records_what_was_dropped_and_changed(tmp_path, capsys):
    path = tmp_path / "site.csv"
    path.write_text("id,x,y,z\na,0,0,0\nb,1,0,0\nlost,,,\nroof,1,0,9\n")
    options = ["--range", "2", "--skip-unplaced", "--skip-unreachable", "--3d", "--json"]
    assert main([str(path), *options]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["nodes"] == 2
    assert result["settings"] == {
        **{"skip_unplaced": True, "unplaced": ["lost"]},
        **{"skip_unreachable": True, "unreachable": ["roof"]},
        **{"three_d": True, "edges_in_2d": 1},
    }
