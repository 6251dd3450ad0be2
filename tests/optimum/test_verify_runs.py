"""`verify` on runs with a radio, with a fleet, and on files that were read in some special way."""

import json

import networkx as nx
import pytest

from dmrp_mpi import CheckError, InputError, Network, load, simulate, solve, verify
from dmrp_mpi.network.generate import generate

LINE = Network.from_positions([(x, 0) for x in range(7)], 1, ids=list("abcdefg"), base=3)
FLEET = {
    "format": 2,
    "settings": {"mules": 3},
    "routes": [[3, 2, 1, 2, 3], [3, 4, 5, 4, 3], [3]],
    "route": [3, 2, 1, 2, 3, 4, 5, 4, 3],
    "rounds": 4,
}
ONE_SIDE = {"format": 2, "route": [3, 2, 1, 2, 3], "settings": {"dead": ["f", "g"]}, "dead": [5, 6]}


@pytest.mark.parametrize(
    ("options", "unconfirmed"),
    [
        ({}, set()),
        ({"loss": 0.1}, {"unserved", "messages", "lost"}),
        ({"dead_share": 0.05}, {"dead", "messages", "lost"}),
        ({"channel": "csma"}, {"unserved", "messages", "lost", "channel"}),
        ({"speed": 2}, {"tour"}),
        ({"energy": "first-order"}, {"energy"}),
    ],
)
def test_a_run_is_judged_by_its_route_and_the_rest_is_left_to_a_replay(options, unconfirmed):
    network = generate(80, 14)
    result = simulate(network, algorithm="scout", ack=True, **options)
    for form in result, json.loads(result.to_json()):
        verdict = verify(network, form)
        assert (verdict.moves, set(verdict.unconfirmed)) == (result.moves, unconfirmed)


def test_a_route_cut_short_by_loss_misses_sensors_as_any_other_would():
    with pytest.raises(CheckError, match=r"misses sensor 0 \(id a\), and 3 more"):
        verify(LINE, simulate(LINE, loss=1, ack=True))


def test_a_sensor_within_range_can_be_unserved_only_on_a_lossy_radio():
    lossy = FLEET | {"settings": {"mules": 3, "loss": 0.5}}
    assert "unserved" in verify(LINE, lossy | {"unserved": [0]}).unconfirmed
    with pytest.raises(CheckError, match="the mule stands on it"):
        verify(LINE, lossy | {"unserved": [1]})
    with pytest.raises(CheckError, match="the route serves everyone"):
        verify(LINE, FLEET | {"unserved": [0]})


def test_a_route_may_pass_the_dead_by_but_is_then_never_called_optimal():
    verdict = verify(LINE, ONE_SIDE | {"optimal": True, "witnesses": [0]})
    assert (verdict.moves, verdict.optimal_proved) == (4, False)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"settings": None}, "disagree about the sensor with id f"),
        ({"dead": [6]}, "disagree about the sensor with id f"),
        ({"dead": [6], "settings": {"dead": ["g"]}}, "misses sensor 5"),
        ({"dead": [3, 5, 6]}, "dead lists 3"),
        ({"dead": [5, 6, 7]}, "dead lists 7"),
        ({"unserved": [5]}, "no living sensor"),
    ],
)
def test_the_dead_excuse_no_other_fault(change, message):
    with pytest.raises(CheckError, match=message):
        verify(LINE, ONE_SIDE | change)


@pytest.mark.parametrize("algorithm", ["num", "ch-complete", "scout"])
@pytest.mark.parametrize("mules", [1, 4, 40])
def test_a_simulated_fleet_is_valid(algorithm, mules):
    network = generate(80, 10)
    result = simulate(network, algorithm=algorithm, mules=mules)
    assert verify(network, result).moves == result.moves


def test_rounds_beyond_the_longest_route_need_a_replay():
    assert verify(LINE, FLEET).unconfirmed == ()
    assert verify(LINE, FLEET | {"rounds": 5}).unconfirmed == ("rounds",)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"routes": [[3, 2, 1, 2], [2, 3, 4, 5, 4, 3], [3]]}, "mule 0: the route ends at 2"),
        ({"routes": [[3, 2, 1, 2, 3], [3, 5, 4, 3], [3]]}, "mule 1: step 1 goes from 3"),
        ({"routes": [[3, 2, 1, 2, 3], [3, 4, 5, 4, 3], []]}, "mule 2: the route is empty"),
        ({"routes": [[3, 2, 1, 2, 3], [3], [3]]}, "not the mules' routes joined"),
        ({"routes": FLEET["routes"][:2]}, "2 routes for 3 mules"),
        ({"routes": [], "settings": None}, "0 routes"),
        ({"rounds": 3}, "claims rounds 3, but mule 0 makes 4 moves"),
        ({"routes": None, "rounds": 3}, "claims rounds 3"),
    ],
)
def test_a_false_claim_of_a_fleet_is_named(change, message):
    with pytest.raises(CheckError, match=message):
        verify(LINE, FLEET | change)


@pytest.mark.parametrize("change", [{"routes": [3]}, {"settings": {"mules": "3"}}, {"dead": "5"}])
def test_a_field_of_the_wrong_type_is_refused(change):
    with pytest.raises(InputError, match="must be"):
        verify(LINE, FLEET | change)


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "site.csv"
    path.write_text("id,x,y,z\na,0,0,0\nb,1,0,1\nc,2,0,0\nd,2,1,2\ne,,,\nf,50,0,0\ng,3,0,0\n")
    (tmp_path / "heard.csv").write_text(
        "source,target,pdr\n"
        + "".join(f"{a},{b},0.4\n{b},{a},0.4\n" for a, b in ["ab", "bc", "cd", "dg"])
    )
    return path


def test_a_file_is_read_as_the_result_records(table):
    reading = {"three_d": True, "skip_unplaced": True, "skip_unreachable": True}
    head, *rows = table.read_text().splitlines()
    table.write_text("\n".join([f"{head},range", *(f"{row},2" for row in rows)]))
    result = solve(load(table, **reading))
    assert verify(table, result).optimal_proved
    with pytest.raises(CheckError, match=r"another network.* give --3d"):
        verify(load(table, **reading | {"three_d": False}), result)


def test_measured_links_are_found_beside_the_network_or_asked_for(table):
    links = table.with_name("heard.csv")
    network = load(table, links=links, min_pdr=0.3, skip_unplaced=True, skip_unreachable=True)
    result = solve(network)
    assert verify(table, result).optimal_proved
    links.unlink()
    assert verify(network, result).optimal_proved
    with pytest.raises(CheckError, match=r"give --links heard.csv --min-pdr 0.3"):
        verify(table, result)


def test_a_graph_in_pieces_is_cut_down_as_it_was_for_the_run():
    graph = nx.disjoint_union(nx.path_graph(5), nx.path_graph(2))
    assert verify(graph, simulate(graph, skip_unreachable=True)).moves == 6
