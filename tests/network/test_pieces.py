"""Fields by size, and networks that are not connected."""

import argparse
import pickle

import networkx as nx
import numpy as np
import pytest
from support import dmrp

from dmrp_mpi.cli import options
from dmrp_mpi.errors import InputError
from dmrp_mpi.network.generate import field_name, generate, write_csv
from dmrp_mpi.network.loading import as_network, load
from dmrp_mpi.network.network import Network, require_connected
from dmrp_mpi.network.vocabulary import LAYOUTS

# The base is alone, two nodes coincide, and the last two are a pair.
POINTS = [(0, 0), (50, 0), (50, 0), (90, 0), (91, 0)]


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "apart.csv"
    path.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in POINTS))
    return path


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("nodes", [1, 2, 7, 500])
def test_a_field_by_size_lies_as_drawn_whatever_the_range(layout, nodes):
    near, far = (generate(nodes, side=200, range=r, layout=layout, seed=4) for r in (6, 45))
    np.testing.assert_array_equal(near.positions, far.positions)
    assert near.nodes == nodes
    assert 0 < near.positions.min() <= near.positions.max() < 200
    for field in (near, far):
        apart = np.linalg.norm(field.positions[:, None] - field.positions, axis=2)
        assert 2 * field.edges + nodes == (apart <= field.range).sum()
        assert field.pieces == nx.number_connected_components(field.to_networkx())
        assert field.reading == {}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_field_fills_its_square(layout):
    points = generate(4000, side=50, range=1, layout=layout).positions
    assert np.histogram2d(*points.T, bins=2, range=[(0, 50)] * 2)[0] == pytest.approx(1000, rel=0.1)


@pytest.mark.parametrize(
    ("base_at", "place"),
    [("centre", [5, 5]), ("corner", [0, 0]), ("-3, 25.5", [-3, 25.5]), ((1, 2), [1, 2])],
)
def test_the_base_is_placed_and_the_sensors_stay(base_at, place):
    field = generate(20, side=10, range=2, base_at=base_at)
    assert field.positions[0].tolist() == place
    assert (field.positions[1:] == generate(20, side=10, range=2).positions[1:]).all()
    grid = generate(5, side=4, range=2, base_at=base_at, layout="grid")
    assert grid.positions[1:].tolist() == [[1, 1], [3, 1], [1, 3], [3, 3]]
    assert generate(1, side=10, range=2, base_at=base_at, layout="grid").positions.tolist() == [
        place
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"nodes": 0}, "nodes must be a whole number from 1"),
        ({"side": 0}, "side must be a positive number"),
        ({"side": 1e200}, "too large"),
        ({"degree": 4}, "--side and --degree exclude each other"),
        ({"range": None}, "--side needs --range"),
        ({"side": None}, "either --degree, or --side and --range"),
        ({"side": None, "degree": 4}, "--range needs --side"),
        ({"side": None, "range": None, "degree": 4, "base_at": "corner"}, "--base-at needs --side"),
        *(({"base_at": at}, "centre, corner or two") for at in ("top", "1,nan", (1, 2, 3), 5, ())),
        ({"nodes": 5_000_000}, "the limit is 50,000,000: use a smaller range"),
    ],
)
def test_impossible_fields_are_refused_before_any_is_drawn(arguments, message):
    asked = {"nodes": 9, "degree": None, "layout": "uniform", "seed": 0, "side": 9, "range": 2}
    with pytest.raises(InputError, match=message):
        field_name(**asked | arguments)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("side", [1e-6, 90, 1e18])
def test_a_written_field_loads_with_no_option_and_is_replaced(tmp_path, layout, side):
    made = generate(30, side=side, range=side / 9, layout=layout, base_at="corner")
    for _ in range(2):
        write_csv(made, tmp_path / "field.csv")
    (path,) = tmp_path.iterdir()
    read = load(path)
    assert (read.fingerprint, read.range, read.reading) == (made.fingerprint, made.range, {})
    assert read.pieces == made.pieces > 1
    assert not any(read.with_data().data)


def test_a_written_field_may_be_edited(read):
    assert read("Allow pieces;x;y;volts\nyes;0;0;3\nyes;9;0;3\n", 1).pieces == 2


def test_the_command_takes_a_base_left_of_the_square(tmp_path):
    flags = "--nodes 4 --side 9 --range 0.01 --base-at -5,3"
    done = dmrp("generate", *flags.split(), "--out", tmp_path / "f.csv")
    assert "pieces 4" in " ".join(done.stdout.split())
    assert load(tmp_path / "f.csv").positions[0].tolist() == [-5, 3]


def test_a_large_repair_is_announced(caplog):
    generate(300, 8)
    assert not caplog.text
    generate(300, 2)
    assert "no longer uniform" in caplog.text


def test_every_way_to_a_network_refuses_pieces_unless_they_are_allowed(path):
    apart = Network.from_positions(POINTS, 2, allow_pieces=True)
    names = ("name", "base", "ids", "range", "positions", "geographic", "offsets", "targets")
    for make in (
        lambda **how: load(path, range=2, **how),
        lambda **how: Network.from_positions(POINTS, 2, **how),
        lambda **how: Network.from_networkx(apart.to_networkx(), **how),
        lambda **how: as_network(apart.to_networkx(), **how),
        lambda **how: Network(**{name: getattr(apart, name) for name in names}, **how),
    ):
        with pytest.raises(InputError, match=r"3 pieces, of 2, 2 and 1 nodes.*--allow-pieces"):
            make()
        made = pickle.loads(pickle.dumps(make(allow_pieces=True)))
        assert (made.pieces, made.allow_pieces, made.fingerprint) == (3, True, apart.fingerprint)


def test_only_an_option_that_was_given_is_recorded(path):
    given = load(path, range=2, allow_pieces=True)
    assert given.reading == as_network(given, for_planner=True).reading == {"allow_pieces": True}
    planned = as_network(path, range=2, for_planner=True)
    assert (planned.reading, planned.pieces) == ({}, 3)
    whole = load(path, range=50)
    assert (whole.allow_pieces, whole.pieces) == (False, 1)
    assert as_network(whole, for_planner=True).allow_pieces


def test_the_base_piece_of_a_built_network_can_be_kept_for_the_solver():
    apart = Network.from_positions(POINTS, 2, base=3, allow_pieces=True)
    with pytest.raises(InputError, match=r"solve needs a connected network.*3 pieces"):
        require_connected(apart, "solve")
    kept = as_network(apart, skip_unreachable=True)
    require_connected(kept, "solve")
    assert kept.ids == ("3", "4")


@pytest.mark.parametrize(
    ("line", "ranges"),
    [("a b --range 5 auto", [5, "auto"]), ("--range 5 a b", 5), ("a --range 5 6 b", [5, 6])],
)
def test_networks_may_follow_a_list_of_ranges(line, ranges):
    parser = argparse.ArgumentParser()
    options.add_instance(parser, many=True)
    assert (
        vars(parser.parse_args(line.split())).items()
        >= {"range": ranges, "instance": ["a", "b"]}.items()
    )
