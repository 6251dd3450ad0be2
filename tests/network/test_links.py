"""Measured links: --links and --min-pdr."""

import json
import logging

import networkx as nx
import pytest
from network.forms import gzipped, workbook

from dmrp_mpi import simulate
from dmrp_mpi.errors import InputError

NODES = "id,x,y\n1,0,0\n2,10,0\n3,20,0\n"
# 1 and 3 hear each other well in one direction only.
ARCS = [(1, 2, 0.95), (2, 1, 0.5), (2, 3, 1.0), (3, 2, 0.625), (1, 3, 0.9), (3, 1, 0.25)]
QUALITY = [0.95, 0.5, 1.0, 0.625]


def rows(form):
    return "".join(form.format(u=u, v=v, p=p, pc=100 * p) + "\n" for u, v, p in ARCS)


CLEAN = "src,dst,pdr\n" + rows("{u},{v},{p}")
SAME_AS_CLEAN = {
    "clean": CLEAN,
    "no header": rows("{u} {v} {p}"),
    "other names": "Sender\tReceiver\tProbability\n" + rows("{u}\t{v}\t{p}"),
    "unknown names": "a,b,c\n" + rows("{u},{v},{p}"),
    "names of two words": "From node To node PRR\n" + rows("{u} {v} {p}"),
    "delivery ratio": "tx,rx,Packet delivery ratio\n" + rows("{u},{v},{p}"),
    "any order": "rssi,pdr,to,from\n" + rows("-70,{p},{v},{u}"),
    "an index": ",source,target,weight\n" + rows("{u}{v},{u},{v},{p}"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas by spaces": rows("{u} {v} {p}").replace(".", ","),
    "per cent": "src,dst,pdr\n" + rows("{u},{v},{pc:g}"),
    "per cent signs": rows("{u};{v};{pc:g} %"),
    "per cent in the name": "src,dst,PDR (%)\n" + rows("{u},{v},{pc}"),
    "numpy": "# src dst pdr\n" + rows("{u:.18e} {v:.18e} {p:.18e}"),
    "networkx": rows("{u} {v} {{'weight': {p}}}"),
    "arrows": rows("{u} -> {v} {p}"),
    "a count": "6\n" + rows("{u} {v} {p}"),
    "counts": "3 6\n" + rows("{u} {v} {p}"),
    "title and comments": "Link test, 3 May\n\n" + CLEAN.replace("\n2,3", "\n# later\n\n2,3"),
    "a line of JSON above": '{"location": "lab", "node_count": 3}\n' + CLEAN,
    "quotes": '"src","dst","pdr"\n' + rows('"{u}","{v}","{p}"'),
    "padding": CLEAN.replace(",", " , ").replace("\n", " \r\n"),
    "utf-16": CLEAN.encode("utf-16"),
    "gzip": gzipped(CLEAN),
    "sheet": workbook(Notes=[["hello"]], Links=[["from", "to", "prr"], *ARCS]),
    "json": json.dumps({"links": [{"source": u, "target": v, "pdr": p} for u, v, p in ARCS]}),
    "json rows": json.dumps(ARCS),
    "channels": "src,dst,channel,pdr\n" + rows("{u},{v},11,{p}") + rows("{u},{v},12,{p}"),
}


@pytest.fixture
def linked(read, tmp_path):
    def load(content, nodes=NODES, range=None, **options):
        path = tmp_path / "links.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(nodes, range, links=path, **options)

    return load


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_links_as_people_save_them_read_like_clean_ones(linked, form):
    network = linked(SAME_AS_CLEAN[form])
    assert network.targets.tolist() == [1, 0, 2, 1]
    assert network.quality.tolist() == QUALITY
    assert network.reading == {"links": "links.txt", "min_pdr": 0.5}


def test_both_directions_must_reach_the_least_ratio(linked):
    assert linked(CLEAN, min_pdr=0.25).edges == 3
    assert linked(CLEAN, min_pdr=0.6, base="2", skip_unreachable=True).ids == ("2", "3")
    assert linked("1 2 1\n2 1 1\n2 3 1\n3 2 1\n1 3 0\n3 1 0\n", min_pdr=0).edges == 2
    with pytest.raises(InputError, match=r"--skip-unreachable.*lower --min-pdr"):
        linked(CLEAN, min_pdr=0.6)


def test_what_is_left_after_dropping_nodes_keeps_its_own_qualities(linked):
    network = linked(CLEAN, min_pdr=0.6, base="3", skip_unreachable=True)
    assert network.quality.tolist() == [1.0, 0.625]


def test_several_rows_for_a_direction_give_their_mean(linked):
    assert linked(CLEAN + "1,2,0.55\n").quality[0] == 0.75


def test_unknown_nodes_and_loops_are_left_out_with_a_note(linked, caplog):
    caplog.set_level(logging.INFO)
    assert linked(CLEAN + "1,0,0.9\n0,1,0.9\n2,2,1\n").quality.tolist() == QUALITY
    assert "rows that name unknown nodes are left out: 2, with '0'" in caplog.text
    assert "rows from a node to itself are left out: 1" in caplog.text


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN + "1,2,1.5\n", {}, "line 8: the probability is '1.5', not from 0 to 1"),
        (CLEAN + "1,2,-0.1\n", {}, "line 8: the probability is '-0.1'"),
        (rows("{u} {v} {pc}") + "1 2 120\n", {}, "line 7: .* not from 0 to 100 per cent"),
        (CLEAN + "1,2,0.9x\n", {}, "line 8: the probability is '0.9x'"),
        (CLEAN + "1,2", {}, "line 8: the probability is missing"),
        (CLEAN + ",2,1\n", {}, "line 8: the source is missing"),
        (rows("n{u} n{v} {p}"), {}, "shares no ids with the network: it names 'n1'"),
        (rows("{u} {v}"), {}, "no column is the probability"),
        (rows("{u} {v} 11 {p}"), {}, "column 3 and column 4 could each be the probability"),
        ("src,dst,rssi\n" + rows("{u},{v},-{pc}"), {}, "'rssi' is not the probability"),
        ("src,dst,loss\n" + rows("{u},{v},{p}"), {}, "'loss' is not the probability"),
        ("1 2 1\n2 3 1\n", {}, "each direction needs a row of its own"),
        (CLEAN, {"min_pdr": 0.99}, "the best is 0.625"),
        (CLEAN, {"min_pdr": 50}, "--min-pdr must be a probability"),
        ("", {}, "the file is empty"),
    ],
)
def test_bad_links_get_one_clear_message(linked, content, options, message):
    with pytest.raises(InputError, match=message):
        linked(content, **options)


def test_the_least_ratio_needs_links(read):
    with pytest.raises(InputError, match="--min-pdr has no effect without --links"):
        read(NODES, min_pdr=0.5)


def test_links_replace_a_files_own_range_or_edges(linked):
    assert linked(CLEAN, "id,x,y,range\n1,0,0,99\n2,10,0,99\n3,20,0,98\n").edges == 2
    assert linked(CLEAN, CLEAN).quality.tolist() == QUALITY


def test_a_range_beside_links_changes_no_neighbour(linked, caplog):
    network = linked(CLEAN, range=5)
    assert (network.edges, network.range) == (2, 5)
    assert "only scales --edge-loss" in caplog.text


def test_links_suit_a_graph_and_change_the_fingerprint(linked, tmp_path):
    assert linked(CLEAN.replace("0.95", "0.96")).fingerprint != linked(CLEAN).fingerprint
    assert simulate(nx.complete_graph([1, 2, 3]), links=tmp_path / "links.txt").edges == 2
