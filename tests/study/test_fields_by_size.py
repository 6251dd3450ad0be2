"""Sweeps over sides and ranges, pools of networks, and planners beside walkers."""

import json
import statistics

import pytest
from scipy import stats

import dmrp_mpi
from dmrp_mpi import InputError, SensorRule, generate, load, simulate

SQUARE = {"nodes": 20, "side": 60, "base_at": "centre"}


def sweep(*instances, **options):
    return dmrp_mpi.sweep(*instances, **{"jobs": 1, "runs": 1, "ack": True} | options)


def fields(reach, count=3):
    return [generate(**SQUARE, range=reach, seed=seed) for seed in range(count)]


def half_width(values):
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


def test_a_row_names_its_side_and_range_and_counts_what_the_pieces_cost(tmp_path):
    options = {**SQUARE, "fields": 3, "out": tmp_path / "r.jsonl"}
    sweep(range=15, **options)
    study = sweep(range=[15, 30], **options)
    assert (study.stored, json.loads(study.to_json())["format"]) == (3, 3)
    for row, reach in zip(study.summary, (15, 30), strict=True):
        runs = [simulate(field, ack=True) for field in fields(reach)]
        assert (row["side"], row["range"], row["base_at"]) == (60, reach, "centre")
        assert row["pieces_mean"] == pytest.approx(statistics.mean(run.pieces for run in runs))
        shares = [1 - len(run.unserved) / 19 for run in runs]
        assert row["delivery_mean"] == pytest.approx(statistics.mean(shares))
    assert study.summary[0]["delivery_mean"] < 1 == study.summary[1]["delivery_mean"]


def test_a_pair_of_numbers_is_one_place_for_the_base():
    def places(given):
        study = sweep(nodes=5, side=9, range=20, fields=1, base_at=given)
        return [row["base_at"] for row in study.summary]

    assert places((1, -2)) == ["1,-2"]
    assert places([(1, -2), "corner"]) == ["1,-2", "corner"]


def test_only_connected_fields_have_a_ratio_to_the_optimum(caplog):
    whole = [field for field in fields(19, 5) if field.pieces == 1]
    [row] = sweep(**SQUARE, range=19, fields=5, optimum=True).summary
    ratios = [simulate(field, ack=True).moves / dmrp_mpi.solve(field).moves for field in whole]
    assert row["ratio_to_route_mean"] == pytest.approx(statistics.mean(ratios))
    assert f"{5 - len(whole)} of the 5 fields" in caplog.text


def test_a_file_takes_a_list_of_ranges_and_any_of_them_resumes(tmp_path):
    out = tmp_path / "r.jsonl"
    sweep("sparse", range=20, out=out)
    study = sweep("sparse", range=[20, 30], out=out)
    assert [(row["range"], row["moves_mean"]) for row in study.summary] == [
        (reach, simulate("sparse", range=reach, ack=True).moves) for reach in (20, 30)
    ]
    assert study.plot().axes[0].get_xlabel() == "radio range (the file's units)"
    later = [sweep("sparse", range=reach, out=out).stored for reach in (30, None)]
    assert [study.stored, *later] == [1, 1, 0]


def test_the_unit_of_a_pool_is_the_network():
    names = ["tiny", "sparse", "field100"]
    _, row = sweep(names, algorithm=["scout", "num"], ack=False, runs=2, pool=True).summary
    means = [statistics.mean(simulate(name, seed=s).moves for s in (0, 1)) for name in names]
    assert (row["networks"], row["runs"]) == (3, 6)
    assert row["moves_mean"] == pytest.approx(statistics.mean(means))
    assert row["moves_ci95"] == pytest.approx(half_width(means))


def test_delivery_can_be_drawn_on_a_perfect_radio():
    study = sweep("hull-trap", algorithm="ch")
    [axes] = study.plot(y="delivery").axes
    share = 1 - len(study.runs[0].unserved) / (load("hull-trap").nodes - 1)
    assert axes.containers[0][0].get_ydata().tolist() == [share] != [1]


def test_with_crossed_sensors_each_row_says_what_it_is_compared_with():
    study = sweep("tiny", algorithm=["num", "ch"], sensor=[None, SensorRule], versus="num")
    rule = study.summary[1]["settings"]["sensor"]
    assert [row["compared_with"] for row in study.summary] == ["num", f"num, {rule}"] * 2
    assert "compared with" in str(study).splitlines()[0]


def test_beside_a_planner_distance_leads():
    algorithms = ["tsp", "polling", "num"]
    study = sweep(**SQUARE, range=[15, 30], fields=3, algorithm=algorithms, versus="tsp")
    gaps = [
        simulate(field, algorithm="polling", seed=0).distance
        - simulate(field, algorithm="tsp", seed=0).distance
        for field in fields(30)
    ]
    assert study.summary[4]["distance_diff_mean"] == pytest.approx(statistics.mean(gaps))
    assert study.summary[4]["distance_diff_ci95"] == pytest.approx(half_width(gaps))
    assert str(study).split()[4:7] == ["distance", "difference", "moves"]
    assert "The difference is in distance, from tsp." in str(study)
    first = study.plot().axes[0]
    assert (first.get_xlabel(), first.get_ylabel()) == ("radio range (m)", "tour length (m)")


def test_a_file_in_pieces_suits_planners_but_no_walker_unless_allowed():
    [run] = sweep("sparse", range=5, algorithm="polling").runs
    assert (run.pieces, run.unserved) == (load("sparse", range=5, allow_pieces=True).pieces, ())
    with pytest.raises(InputError, match="pieces"):
        sweep("sparse", range=5, algorithm=["polling", "num"])
    _, walk = sweep("sparse", range=5, algorithm=["polling", "num"], allow_pieces=True).runs
    assert walk.unserved == simulate("sparse", range=5, allow_pieces=True, ack=True).unserved


def test_a_limit_on_length_goes_only_to_planners():
    options = {"algorithm": ["num", "tsp"], "max_length": [100, 150], "versus": "num"}
    study = sweep(**SQUARE, range=30, fields=1, **options)
    walker, *planned = sorted(study.summary, key=lambda row: row["algorithm"])
    for row, limit in zip(planned, (100, 150), strict=True):
        alone = simulate(fields(30)[0], algorithm="tsp", max_length=limit, seed=0)
        assert row["mules_used_mean"] == alone.mules
        assert row["distance_diff_mean"] == alone.distance - walker["distance_mean"]


def test_a_planners_warning_is_given_once_for_a_network(caplog):
    network = generate(300, 8)
    sweep(network, algorithm="optimum", param={"effort": 1e-9}, runs=3)
    assert caplog.text.count("not proved") == caplog.text.count(f"on {network.name}, optimum:") == 1


def test_a_users_planner_has_parameters_and_a_hash_and_flights_have_no_ratio():
    class First(dmrp_mpi.Planner):
        def __init__(self, count):
            self.count = count

        def plan(self, network):
            return range(1, self.count + 1)

    options = {"algorithm": [First, "optimum"], "param": {"count": [1, 2]}, "optimum": True}
    frame = sweep("tiny", **options, jobs=2).to_pandas()
    assert list(frame["moves"])[:2] == [2, 3]
    assert list(frame["source_hash"].notna()) == [True, True, False]
    assert list(frame["ratio_to_route"].fillna(0)) == [0, 0, 1]
