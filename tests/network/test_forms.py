"""However a field is written, it is the same field."""

import gzip

import numpy as np
import pytest
from network import forms
from network.forms import COUNT, EDGES, FLAT, IN_DEGREES, LONLAT, WITH_EDGES, XY

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.formats import FORMATS


def edges_of(network):
    return {
        frozenset((network.ids[u], network.ids[v]))
        for u in range(network.nodes)
        for v in network.neighbours(u)
    }


@pytest.mark.parametrize("form", FLAT)
def test_flat_positions(read, form):
    content, ids, *options = FLAT[form]
    network = read(content, **dict(*options))
    assert list(map(tuple, network.positions.tolist())) == XY
    assert list(network.ids) == ids
    assert not network.geographic


@pytest.mark.parametrize("form", IN_DEGREES)
def test_positions_in_degrees(read, form):
    content, ids, *options = IN_DEGREES[form]
    network = read(content, **dict(*options))
    np.testing.assert_allclose(network.positions, LONLAT, rtol=0, atol=1e-7)
    assert list(network.ids) == ids
    assert network.geographic


@pytest.mark.parametrize("form", WITH_EDGES)
def test_edges_that_the_file_gives(read, form):
    content, ids, *options = WITH_EDGES[form]
    network = read(content, range=None, **dict(*options))
    assert edges_of(network) == {frozenset((ids[u], ids[v])) for u, v in EDGES}
    assert network.ids[network.base] == ids[0]


ONE_OF_EACH = {
    "table": FLAT["empty last column"],
    "xlsx": FLAT["sheet"],
    "npy": (forms.npy(XY),),
    "mat": (forms.matlab(nodes=XY),),
    "json": FLAT["json lines"],
    "geojson": IN_DEGREES["geojson"],
    "kml": IN_DEGREES["kmz"],
    "gpx": IN_DEGREES["gpx"],
    "wkt": FLAT["multipoint"],
    "mennell": (forms.rows("{x} {y} 0 200 1").partition("\n")[2] + "//Depot: 1, 2, 0\n",),
    "tsplib": ("NODE_COORD_SECTION\n" + forms.rows("{n1} {x} {y}"),),
    "cooja": FLAT["cooja"],
    "setdest": FLAT["setdest"],
    "counted": WITH_EDGES["lists"],
    "edges": WITH_EDGES["counts"],
    "dimacs": WITH_EDGES["dimacs"],
    "graphml": WITH_EDGES["graphml"],
    "gml": WITH_EDGES["gml"],
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_can_be_named_and_packed(read, name):
    content = ONE_OF_EACH[name][0]
    content = content if isinstance(content, bytes) else content.encode()
    network = read(content)
    assert network.nodes == COUNT
    assert read(gzip.compress(content), format=name).fingerprint == network.fingerprint


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "table"])
def test_a_format_that_does_not_fit_is_refused(read, name):
    with pytest.raises(InputError):
        read("x,y\n0.5,0\n3,4.5\n", format=name)


@pytest.mark.parametrize("form", ["cooja", "old cooja", "new cooja"])
def test_cooja_gives_its_range(read, form):
    network = read(FLAT[form][0], range=None)
    assert (network.range, network.edges) == (forms.RANGE, len(EDGES))


def test_coojas_directed_medium_gives_the_edges_that_work_both_ways(read):
    edge = "<edge><source>{u1}</source><dest><radio>{v1}</radio><ratio>0.9</ratio></dest></edge>"
    arcs = forms.edges(edge, [*forms.BOTH_WAYS, (0, COUNT - 1)])
    assert (0, COUNT - 1) not in EDGES
    assert read(forms.cooja(medium=f"DirectedGraphMedium{arcs}"), range=None).edges == len(EDGES)


@pytest.mark.parametrize("form", ["lists", "positions, then edges", "gml from yEd"])
def test_a_range_replaces_the_edges_of_a_file_with_positions(read, caplog, form):
    content = WITH_EDGES[form][0]
    assert list(map(tuple, read(content, range=None).positions.tolist())) == XY
    assert read(content, range=2000).edges == COUNT * (COUNT - 1) // 2
    assert f"--range replaces the file's own {len(EDGES)} edges" in caplog.text
