"""A node's other columns, as a sensor rule gets them."""

import json
import pickle

import networkx as nx
import numpy as np
import pytest
from network import forms
from network.forms import COUNT, records, rows

from dmrp_mpi import Network, load
from dmrp_mpi.errors import InputError

TABLE = "id,x,y,volts,priority\n" + rows("{id},{x},{y},{volts},{n}")
MORE = {"volts": "volts", "priority": "n"}
WITH_DATA = {
    "table": TABLE,
    "decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "spaces": TABLE.replace(",", " "),
    "sheet": forms.workbook(A=forms.sheet(["x", "y", *MORE], "x", "y", *MORE.values())),
    "json": json.dumps(records(x="x", y="y", **MORE)),
    "geojson": forms.features(properties=records(id="id", **MORE)),
    "kml": forms.kml(
        '<name>{id}</name><ExtendedData><Data name="volts"><value>{volts}</value></Data>'
        '<Data name="priority"><value>{n}</value></Data></ExtendedData>'
        "<Point><coordinates>{lon},{lat}</coordinates></Point>"
    ),
    "graphml": forms.graphml(forms.graph(**MORE)),
    "gml": forms.gml(forms.graph(x="x", y="y", **MORE)),
}


@pytest.mark.parametrize("form", WITH_DATA)
def test_other_columns_are_kept_only_when_asked_for(read, form):
    network = read(WITH_DATA[form])
    assert network.data is None
    data = pickle.loads(pickle.dumps(network)).with_data().data
    assert [{name: row[name] for name in MORE} for row in data] == records(**MORE)
    assert (type(data[3]["priority"]), type(data[3]["volts"])) == (int, float)


def test_text_stays_text_and_an_empty_cell_has_no_key(read):
    network = read("id,x,y,z,code,level,kind\na,0,0,2.5,007,NA,soil\nb,1,0,3,12,4,\n")
    assert network.with_data().data == (
        {"z": 2.5, "code": "007", "kind": "soil"},
        {"z": 3, "code": 12, "level": 4},
    )


@pytest.mark.parametrize("as_json", [False, True])
def test_data_stays_with_its_node_when_others_are_dropped(read, as_json):
    table = [["x", "y", "level"], [None, None, 1], [0, 0, 2], [99, 99, 3], [1, 0, 4]]
    text = "\n".join(",".join(map(str, row)) for row in table)
    content = json.dumps(table) if as_json else text
    network = read(content, 2, skip_unplaced=True, skip_unreachable=True)
    assert network.with_data().data == ({"level": 2}, {"level": 4})


def test_a_large_file_is_read_again_and_must_not_have_changed(tmp_path):
    path = tmp_path / "site.csv"
    path.write_text("x,y,note\n" + rows("{x},{y}," + "a" * 20_000))
    network = load(path, range="auto")
    assert len(pickle.dumps(network)) < 20_000
    assert network.with_data().data == ({"note": "a" * 20_000},) * COUNT
    path.write_text(path.read_text().replace("a", "b"))
    with pytest.raises(InputError, match="has changed since it was loaded"):
        network.with_data()


def test_a_graphs_attributes_lead_nowhere_else():
    graph = nx.path_graph("ab")
    graph.nodes["a"].update(level=np.int64(3), whole=graph, tags=["wet"])
    first, second = Network.from_networkx(graph).with_data().data
    assert (first, second) == ({"level": 3, "whole": str(graph), "tags": ["wet"]}, {})
    assert first["tags"] is not graph.nodes["a"]["tags"]
