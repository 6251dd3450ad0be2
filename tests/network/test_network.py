import dataclasses
import itertools
import math
import pickle
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import linkage

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import adjacency, limits, proximity
from dmrp_mpi.network.loading import as_network
from dmrp_mpi.network.network import Network

LINE = [(0, 0), (3, 4), (6, 8)]
METRES_A_DEGREE = 111_195.08


def links(network):
    return {(u, int(v)) for u in range(network.nodes) for v in network.neighbours(u)}


def haversine(a, b):
    (lon1, lat1), (lon2, lat2) = np.radians([a, b])
    share = math.sin((lat2 - lat1) / 2) ** 2
    share += math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6_371_008.8 * math.asin(min(1, math.sqrt(share)))


@pytest.fixture(params=["sweep", "tree"], scope="class")
def _either_index(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proximity, "_FEW_NODES", 0 if request.param == "tree" else 10**4)
        patch.setattr(adjacency, "_MANY_PAIRS", 0 if request.param == "tree" else 10**6)
        yield


@pytest.mark.usefixtures("_either_index")
class TestLinks:
    @given(
        st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=25),
        st.integers(1, 13),
    )
    def test_they_match_exact_arithmetic(self, cells, reach):
        graph = nx.empty_graph(len(cells))
        for (u, a), (v, b) in itertools.combinations(enumerate(cells), 2):
            if (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 <= reach**2:
                graph.add_edge(u, v)
        points = np.array(cells) * 0.1 + 1000
        if nx.is_connected(graph):
            network = Network.from_positions(points, reach / 10)
            assert [network.neighbours(u).tolist() for u in graph] == [
                sorted(graph[u]) for u in graph
            ]
        else:
            with pytest.raises(InputError, match=f"{nx.number_connected_components(graph)} pieces"):
                Network.from_positions(points, reach / 10)

    @pytest.mark.parametrize("offset", [(0, 0), (-0.7, 33.3), (500_000, 9_400_000.1)])
    def test_only_rounding_is_allowed_for(self, offset):
        grid = np.array(list(itertools.product(range(20), repeat=2))) * 0.1 + offset
        assert Network.from_positions(grid, 0.1).edges == 2 * 20 * 19
        assert Network.from_positions(grid, "auto").range == 0.1
        with pytest.raises(InputError, match="400 pieces"):
            Network.from_positions(grid, 0.0999999)

    @pytest.mark.parametrize("scale", [1e-200, 1e90])
    def test_the_unit_of_length_does_not_matter(self, scale):
        assert Network.from_positions(np.array(LINE) * scale, 5 * scale).edges == 2
        assert Network.from_positions(np.array(LINE) * scale, 1e308).edges == 3

    @pytest.mark.parametrize(
        ("longitudes", "latitudes"),
        [((179.9, 180.1), (-0.1, 0.1)), ((-180, 180), (89.9, 90)), ((-180, 180), (-90, 90))],
    )
    def test_on_the_earth_they_follow_great_circles(self, longitudes, latitudes):
        random = np.random.default_rng(1)
        points = np.column_stack([random.uniform(*longitudes, 40), random.uniform(*latitudes, 40)])
        points[:, 0] = (points[:, 0] + 180) % 360 - 180
        network = Network.from_positions(points, "auto", geographic=True)
        metres = {
            (u, v): haversine(points[u], points[v]) for u, v in itertools.permutations(range(40), 2)
        }
        assert links(network) == {pair for pair in metres if metres[pair] <= network.range + 1e-6}
        assert network.distance([0, 1, 2]) == pytest.approx(metres[0, 1] + metres[1, 2])
        assert np.hypot(*network.plane([5], 3).T) == pytest.approx([metres[3, 5]])


def test_the_plane_has_east_and_north_across_the_date_line():
    points = [(179.9995, 0), (-179.9995, 0), (179.9995, -0.001)]
    network = Network.from_positions(points, 112, geographic=True)
    step = METRES_A_DEGREE / 1000
    np.testing.assert_allclose(
        network.plane([0, 1, 2], 0), [(0, 0), (step, 0), (0, -step)], atol=1e-3
    )


@given(st.integers(0, 10**6), st.integers(2, 30), st.integers(1, 12))
def test_auto_is_the_longest_edge_of_the_shortest_tree(seed, clusters, size):
    random = np.random.default_rng(seed)
    points = np.repeat(random.random((clusters, 2)), size, axis=0)
    points += random.normal(0, 10.0 ** -random.integers(1, 6), points.shape)
    longest = linkage(points, "single")[-1, 2]
    assert Network.from_positions(points, "auto").range == pytest.approx(longest, abs=1e-14)


@given(st.integers(0, 10**6), st.booleans())
def test_the_range_that_an_error_prints_is_the_least_that_connects(seed, geographic):
    points = np.random.default_rng(seed).uniform(40, 41, (12, 2))
    with pytest.raises(InputError) as raised:
        Network.from_positions(points, 1e-6, geographic=geographic)
    printed = float(re.search(r"joins them is (\S+)", str(raised.value))[1])
    assert Network.from_positions(points, printed, geographic=geographic).range == printed
    with pytest.raises(InputError, match="2 pieces"):
        Network.from_positions(points, printed * (1 - 1e-9), geographic=geographic)


def test_pieces_are_listed_by_size():
    with pytest.raises(InputError, match=r"3 pieces, of 3, 2 and 1 nodes; .* is 10\.0$"):
        Network.from_positions([(x, 0) for x in (0, 1, 11, 12, 13, 20)], 1)


@pytest.mark.parametrize("reach", [0.5, "auto"])
def test_one_node_and_coincident_nodes(reach):
    alone = Network.from_positions([(2, 2)], reach)
    assert (alone.nodes, alone.edges, alone.distance([0])) == (1, 0, 0)
    assert Network.from_positions([(2, 2)] * 4, reach).edges == 6
    assert Network.from_positions([(0, 90), (120, 90)], reach, geographic=True).edges == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"positions": []}, "at least one node"),
        ({"positions": [(0, 0, 0)]}, "shape"),
        ({"positions": [(0, 0), (1,)]}, "pairs of numbers"),
        ({"positions": [("a", "b")]}, "pairs of numbers"),
        ({"positions": [(1j, 0)]}, "complex"),
        ({"positions": np.ma.masked_equal(LINE, 8)}, "masked"),
        ({"positions": [(0, 0), (0, math.nan)]}, "node 1 .* finite"),
        ({"positions": [(0, 91)], "geographic": True}, "latitude"),
        ({"positions": [(1e15, 0), (1e15 + 1, 0)]}, "lost in the rounding"),
        *[({"range": bad}, "positive") for bad in (0, -1, math.nan, math.inf, "5", None, True)],
        ({"range": 10**400}, "positive"),
        *[({"base": bad}, "base") for bad in (-1, 3, 1.0, "1", True)],
        ({"ids": ["a", "b"]}, "2 ids for 3 nodes"),
        ({"ids": ["a", "b", "a"]}, "'a' is repeated"),
        ({"ids": "abc"}, "ids must be a list"),
        ({"geographic": "no"}, "True or False"),
        ({"name": 3}, "name must be text"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Network.from_positions(**{"positions": LINE, "range": 5} | arguments)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"targets": [1, 0, 2, 0]}, "mutual"),
        ({"targets": [1, 0, 2, 3]}, "nodes from 0 to 2"),
        ({"offsets": [0, 1, 3]}, "offsets must rise"),
        ({"offsets": [0, 1, 2, 2], "targets": [1, 0]}, "2 pieces"),
        ({"range": 10}, "not those that range 10"),
        ({"positions": None}, "needs positions"),
        ({"base": 3}, "no node"),
    ],
)
def test_the_constructor_refuses_fields_that_disagree(change, message):
    with pytest.raises(InputError, match=message):
        dataclasses.replace(Network.from_positions(LINE, 5), **change)


def test_indices_do_not_wrap_round():
    network = Network.from_positions(LINE, 5)
    with pytest.raises(InputError):
        network.neighbours(-1)
    with pytest.raises(InputError):
        network.distance([0, -1])


def test_a_network_cannot_change_even_after_pickling():
    points = np.array(LINE, dtype=float)
    network = Network.from_positions(points, 5, ids=["a", "b", "c"], base=1, name="line")
    points[0] = 9
    for copy in (network, pickle.loads(pickle.dumps(network))):
        assert repr(copy) == "<Network 'line': 3 nodes, 2 edges, range 5.0, base 'b'>"
        assert copy.distance([0, 1, 2]) == 10
        assert not any(a.flags.writeable for a in (copy.positions, copy.offsets, copy.targets))
        with pytest.raises(dataclasses.FrozenInstanceError):
            copy.base = 0


def test_too_many_edges_are_refused_before_they_are_built():
    points = np.random.default_rng(1).random((300_000, 2))
    with pytest.raises(InputError, match=r"about 4.5e\+10 edges, and the limit is 50,000,000"):
        Network.from_positions(points, 1e9)


def test_the_limits_are_exact(monkeypatch):
    line = [(x, 0) for x in range(2001)]
    monkeypatch.setattr(limits, "MAX_EDGES", 2000)
    assert Network.from_positions(line, 1).edges == 2000
    with pytest.raises(InputError, match="the limit is 2,000"):
        Network.from_positions([*line, (2001, 0)], 1)
    monkeypatch.setattr(limits, "MAX_NODES", 2000)
    with pytest.raises(InputError, match="2,001 nodes are too many"):
        Network.from_positions(line, 1)


def test_networkx_round_trip_keeps_everything():
    network = Network.from_positions(LINE, 6e5, base=2, ids=list("abc"), geographic=True, name="n")
    copy = as_network(network.to_networkx())
    assert (repr(copy), copy.ids, copy.fingerprint) == (
        repr(network),
        network.ids,
        network.fingerprint,
    )
    assert as_network(network) is network


def test_an_edited_graph_loses_its_range():
    graph = Network.from_positions(LINE, 5).to_networkx()
    graph.add_edge(0, 2)
    network = Network.from_networkx(graph)
    assert (network.range, network.edges, network.distance([0, 2])) == (None, 3, 10)


def test_any_connected_graph_is_a_network():
    graph = nx.MultiGraph([((0, 0), 1), (1, "1"), (1, "1"), (1, 1)])
    graph.nodes[1]["pos"] = (0, 0)
    network = Network.from_networkx(graph, base="1")
    assert (network.ids, network.base) == (("(0, 0)", "1", "'1'"), 2)
    assert links(network) == {(0, 1), (1, 0), (1, 2), (2, 1)}
    assert network.positions is network.range is network.distance([0, 1]) is None
    assert as_network(nx.empty_graph(1)).edges == 0


@pytest.mark.parametrize(
    ("graph", "base", "message"),
    [
        (nx.Graph(), None, "at least one node"),
        (nx.Graph([(0, 1), (2, 3), (3, 4)]), None, "2 pieces, of 3 and 2"),
        (nx.DiGraph([(0, 1)]), None, "directed"),
        (nx.path_graph(2), 7, "base 7"),
        ("kro100", None, "`load`"),
    ],
)
def test_unusable_graphs_are_refused(graph, base, message):
    with pytest.raises(InputError, match=message):
        Network.from_networkx(graph, base=base)


def test_a_small_network_loads_without_heavy_imports():
    code = (
        "import sys; from dmrp_mpi.network.loading import load; load('field100');"
        "print({'scipy', 'networkx', 'matplotlib', 'urllib.request'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
