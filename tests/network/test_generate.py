import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import dmrp

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.generate import generate, write_csv
from dmrp_mpi.network.loading import load

LAYOUTS = ["uniform", "clustered", "grid"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("nodes", "degree"), [(400, 4), (1800, 6), (300, 16), (100, 50)])
def test_fields_are_connected_with_the_degree_asked(layout, nodes, degree):
    network = generate(nodes, degree, layout=layout, seed=3)
    assert network.nodes == nodes
    assert nx.is_connected(network.to_networkx())
    tolerance = 0.1 if layout == "grid" else 0.02
    assert 2 * network.edges / nodes == pytest.approx(degree, rel=tolerance)


@given(st.integers(1, 40), st.floats(0, 1), st.sampled_from(LAYOUTS), st.integers(0, 2**70))
def test_every_possible_degree_gives_a_field(nodes, share, layout, seed):
    degree = min(2 + share * nodes, max(nodes - 1, 1))
    assert generate(nodes, degree, layout=layout, seed=seed).nodes == nodes


@pytest.mark.parametrize("layout", LAYOUTS[:2])
def test_the_seed_decides_the_field(layout):
    first, again, other = (generate(200, 8, layout=layout, seed=s).fingerprint for s in (1, 1, 2))
    assert first == again != other


def test_clusters_are_less_even_than_a_uniform_field():
    spread = {
        layout: np.diff(generate(1000, 20, layout=layout).offsets).std() for layout in LAYOUTS
    }
    assert spread["clustered"] > 1.5 * spread["uniform"] > 1.5 * spread["grid"]


def test_a_degree_out_of_reach_is_announced(caplog):
    assert generate(100, 2, layout="grid").edges == 180
    assert "the mean degree is 3.6" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"nodes": 0}, "nodes must be"),
        ({"nodes": 10**12}, "nodes are too many"),
        ({"nodes": 10**6, "degree": 10**4}, "edges are too many"),
        ({"degree": 10}, "from 1.8 to 9"),
        ({"degree": 1}, "from 1.8 to 9"),
        ({"layout": "ring"}, "layout must be"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_impossible_requests_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(**{"nodes": 10, "degree": 4} | arguments)


@pytest.mark.parametrize("layout", ["clustered", "grid"])
def test_the_file_carries_its_range_and_pandas_reads_it(tmp_path, layout):
    path = tmp_path / "field.csv"
    done = dmrp(
        "generate", "--nodes", 90, "--degree", 7, "--layout", layout, "--out", path, "--json"
    )
    made = generate(90, 7, layout=layout)
    assert json.loads(done.stdout)["fingerprint"] == load(path).fingerprint == made.fingerprint
    table = pd.read_csv(path)
    assert list(table) == ["id", "x", "y", "range"]
    np.testing.assert_allclose(table[["x", "y"]], made.positions)


def test_a_generated_file_is_replaced_and_any_other_is_kept(tmp_path, caplog):
    path, survey = tmp_path / "field.csv", "id,x,y,range\n0,3.5,1.25,10.0\n1,7.5,2.0,10.0\n"
    path.write_text(survey)
    for layout in ("uniform", "grid", "clustered", "uniform"):
        write_csv(generate(30, 6, layout=layout), path)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["field.csv", "field.csv.~1~"]
    assert (tmp_path / "field.csv.~1~").read_text() == survey
    assert "kept as field.csv.~1~" in caplog.text
    edited = path.read_text() + "gateway,1.0,1.0,10.0\n"
    path.write_text(edited)
    write_csv(generate(30, 6), path)
    assert (tmp_path / "field.csv.~2~").read_text() == edited
