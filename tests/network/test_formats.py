"""Mennell's and TSPLIB's files, and what holds for every reader."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.network import Network
from dmrp_mpi.network.readers.deployment import ReadOptions
from dmrp_mpi.network.readers.reading import read_content

MENNELL = (
    "//Column order: x, y, z, radius, node demand\r\n\r\n"
    "3 4 9 2.5 31\r\n6\t8 1 2.5 7 \r\n\r\n"
    "//Depot: 0, 0, 0\r\n//10 20 depot in original form\r\n"
)
TSPLIB = (
    "NAME : three\nTYPE: TSP\nDIMENSION:3\nEDGE_WEIGHT_TYPE : EUC_2D\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\nEOF\n"
)
TABLE = 'Title\n\nid;x (m);y (m);note\na;0;0;"p;q"\nb;3,5;4;\nc;6;8;r\n'
LINE = [[0, 0], [3, 4], [6, 8]]


@pytest.mark.parametrize("depot", ["//Depot: 0, 0, 0", "//Depot is 0, 0, 0", "// depot: 0 0"])
def test_mennell_has_the_depot_first_and_twice_the_radius(read, depot):
    network = read(MENNELL.replace("//Depot: 0, 0, 0", depot), range=None)
    assert network.positions.tolist() == LINE
    assert (network.range, network.base, network.edges) == (5, 0, 2)


@pytest.mark.parametrize(
    "content",
    [
        TSPLIB,
        TSPLIB.replace("EOF\n", ""),
        TSPLIB.lower(),
        TSPLIB.replace(" ", "\t").replace("\n", " \r\n"),
        TSPLIB.replace("SECTION", "SECTION :"),
        TSPLIB.replace("3 4", "3.0e+00 .4E1"),
        TSPLIB.replace("NODE_", "DEMAND_SECTION\n1 0\n2 5\n3 5\nNODE_"),
        TSPLIB.replace("NODE_COORD", "EDGE_WEIGHT_SECTION\n0 5 10\n5 0 5\nDISPLAY_DATA"),
        TSPLIB.replace("2D", "3D").replace(" 0\n", " 0 1\n").replace("4\n", "4 1\n")[:-5] + " 1",
    ],
)
def test_tsplib_quirks(read, content):
    network = read(content)
    assert (network.positions.tolist(), network.ids) == (LINE, ("1", "2", "3"))


def test_tsplib_geo_is_degrees_and_minutes_truncated_towards_zero(read):
    network = read("EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n0 38.45 -5.30\n1 -0.15 20.06\n")
    assert network.geographic
    assert network.ids == ("0", "1")
    np.testing.assert_allclose(network.positions, [[-5.5, 38.75], [20.1, -0.25]])


def test_a_tsplib_depot_is_the_base(read):
    content = TSPLIB.replace("EOF", "DEPOT_SECTION\n 2\n -1\nEOF")
    assert read(content).base == 1
    assert read(content, base="3").base == 2
    with pytest.raises(InputError, match="several depots"):
        read(content.replace(" -1", "3"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MENNELL.replace("1 2.5", "1 2.6"), "line 4: unequal radii"),
        (MENNELL.replace(" 2.5 7", " 2"), "line 4: the row is cut off"),
        (MENNELL.replace("3 4", "3 inf"), "line 3: y is 'inf'"),
        (MENNELL.partition("//Depot")[0], "no '//Depot"),
        (MENNELL.replace("0, 0, 0", "0"), "line 6: the depot must"),
        (MENNELL + "//Depot: 1, 1, 0", "line 8: a second depot"),
        (TSPLIB.replace("ION:3", "ION:4"), "line 3: DIMENSION is 4, but .* 3 rows"),
        (TSPLIB.replace("ION:3", "ION:2"), "line 3: DIMENSION is 2"),
        (TSPLIB.replace("ION:3", "ION:many"), "line 3: DIMENSION is 'MANY'"),
        (TSPLIB.replace("6 8", "6"), "line 8: the row is cut off"),
        (TSPLIB.replace("3 6", "2 6"), "line 8: the id '2' is repeated from line 7"),
        (TSPLIB.replace("6 8", "6 NaN"), "line 8: y is 'NaN'"),
        (TSPLIB + "4 1 1\n", "line 10: a row comes after EOF"),
        (TSPLIB.replace("NODE_COORD", "EDGE_WEIGHT"), "distances but no positions"),
    ],
)
def test_a_fault_is_named_with_its_line(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, range=None)


def network_or_refusal(content, options):
    try:
        deployment = read_content(content, options)
        network = Network.from_positions(
            deployment.positions,
            "auto",
            base=deployment.base,
            ids=deployment.ids,
            geographic=deployment.geographic,
        )
    except InputError as error:
        message = str(error)
    else:
        assert network.nodes == len(deployment.lines) > 0
        assert np.isfinite(network.positions).all()
        message = repr(network)
    assert "\n" not in message
    message.encode()


PIECES = st.sampled_from(
    [
        *'\n\n\n ,,;\t|"#-.0123\0\r°N\u2212²\u0663',
        *["x", "y", "id", "lat", "lon", "range", "1,5", "1.250", "1e308", "1e-320", "nan", "//"],
        *["EOF", "GEO", "DIMENSION:", "DEPOT_SECTION\n", "NODE_COORD_SECTION\n", "//Depot:", "(m)"],
    ]
)
CHOICES = st.builds(
    ReadOptions,
    columns=st.sampled_from([{}, {}, {}, {"id": ""}, {"x": "2", "y": "1"}, {"x": "", "id": "1"}]),
    geographic=st.sampled_from([None, None, "latlon"]),
    decimal=st.sampled_from([None, None, "comma", "point"]),
    has_range=st.booleans(),
)


@settings(max_examples=400)
@given(
    st.binary() | st.lists(PIECES, max_size=40).map(lambda parts: "".join(parts).encode()), CHOICES
)
@example(b"x,y\n0,0\n0,1e-320\n", ReadOptions())
def test_any_bytes_give_a_network_or_our_own_error(content, options):
    network_or_refusal(content, options)


@settings(max_examples=600)
@given(
    st.sampled_from([MENNELL, TSPLIB, TABLE, "1 0.5 0\n2 3 4\n3 6 8\n", "lat,lon\n1°2'N,3\n"]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), PIECES | st.just("")), max_size=4),
    CHOICES,
)
def test_a_damaged_file_gives_a_network_or_our_own_error(text, edits, options):
    for share, cut, piece in edits:
        at = int(share * len(text))
        text = text[:at] + piece + text[at + cut :]
    network_or_refusal(text.encode(), options)


@settings(max_examples=200)
@given(
    st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=1, max_size=6),
    st.sampled_from([",", ";", "\t", " "]),
    st.permutations(["id", "x", "y", "battery"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["point", "comma"]),
)
def test_what_is_written_is_read_back_exactly(points, separator, order, encoding, decimal):
    rows = [{"id": f"0{n}", "x": x, "y": y, "battery": n} for n, (x, y) in enumerate(points)]
    cells = [order, *([str(row[name]) for name in order] for row in rows)]
    if decimal == "comma":
        cells = [[f'"{cell.replace(".", ",")}"' for cell in row] for row in cells]
    content = "\n".join(map(separator.join, cells)).encode(encoding)
    try:
        deployment = read_content(content, ReadOptions())
    except InputError as error:
        if "--decimal" not in str(error):
            raise
        deployment = read_content(content, ReadOptions(decimal=decimal))
    assert list(map(tuple, deployment.positions.tolist())) == points
    assert deployment.ids == [row["id"] for row in rows]
