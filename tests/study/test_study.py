"""A whole study from one command or one call: what is crossed, stored and summed up."""

import csv
import json
import math
import os
import statistics
import subprocess
import sys
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from jobs import launch, needs_mpi
from scipy import stats

import dmrp_mpi
from dmrp_mpi import InputError, SensorRule, Strategy, StrategyError, generate, simulate, solve
from dmrp_mpi.cli import main
from dmrp_mpi.settings import OPTIONS, flag_of

FIELDS = {"nodes": 30, "degree": 7, "fields": 4, "runs": 2}
MULES = """
from dmrp_mpi import SensorRule, Strategy

class Far(Strategy):
    def __init__(self, depth=1):
        self.depth = depth

    def choose(self, stop, counts):
        useful = sorted(node for node in counts if counts[node])
        return useful[min(self.depth, len(useful)) - 1] if useful else stop.parent

class Fragile(Far):
    def choose(self, stop, counts):
        if stop.parent is None and stop.neighbours == FATAL:
            raise ValueError("too crowded")
        return super().choose(stop, counts)

class Needy(Far):
    def __init__(self, depth, *rest, **more):
        self.depth = depth

class Loud(SensorRule):
    def __init__(self, gain=1):
        self.gain = gain

    def report(self, me):
        return self.gain * len(me.uncovered)

far3 = Far(3)
"""


class Nth(Strategy):
    def __init__(self, depth=1):
        self.depth = depth
        self.walked = False

    def choose(self, stop, counts):
        if stop.parent is None and stop.first_visit and self.walked:
            raise RuntimeError("this object has walked before")
        self.walked = True
        useful = sorted(node for node in counts if counts[node])
        return useful[min(self.depth, len(useful)) - 1] if useful else stop.parent


def sweep(*instances, **options):
    return dmrp_mpi.sweep(*instances, **{"jobs": 1} | options)


def lines_of(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def half_width(values):
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


def without_times(rows):
    return [{name: v for name, v in row.items() if "decision" not in name} for row in rows]


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `sweep` in this process, in a folder that holds m.py."""
    monkeypatch.chdir(tmp_path)
    fatal = tuple(generate(30, 7, seed=2).neighbours(0).tolist())
    Path("m.py").write_text(f"{MULES}\nFATAL = {fatal}\n")

    def call(words):
        status = main(["sweep", *words.split(), "--jobs", "1"])
        return status, *capsys.readouterr()

    return call


def shell(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path}
    return subprocess.run(command, shell=True, env=env, capture_output=True, text=True, check=False)


def test_intervals_and_differences_are_over_the_fields_means():
    study = sweep(algorithm=["num", Nth], param={"depth": [1, 2]}, versus="num", **FIELDS)

    def means(**options):
        fields = [generate(30, 7, seed=k) for k in range(4)]
        return [sum(simulate(f, seed=s, **options).moves for s in (0, 1)) / 2 for f in fields]

    ours, theirs = means(algorithm=Nth, param={"depth": 2}), means()
    gaps = [a - b for a, b in zip(ours, theirs, strict=True)]
    assert [row["parameters"] for row in study.summary] == [{}, {"depth": 1}, {"depth": 2}]
    row = study.summary[2]
    assert [row[name] for name in (*FIELDS, "layout")] == [30, 7, 4, 8, "uniform"]
    assert row["moves_mean"] == pytest.approx(statistics.mean(ours))
    assert row["moves_ci95"] == pytest.approx(half_width(ours))
    assert row["moves_diff_mean"] == pytest.approx(statistics.mean(gaps))
    assert 0 < row["moves_diff_ci95"] == pytest.approx(half_width(gaps))
    assert study.summary[0]["moves_diff_mean"] == 0
    assert len(study.runs) == study.planned == 24


def test_on_one_network_differences_are_paired_by_seed_and_by_setting():
    study = sweep("sparse", algorithm=["num", "ch"], loss=[0, 0.2], versus="num", runs=4, seed=5)
    moves = {(r.algorithm, r.settings["loss"], r.seed): r.moves for r in study.runs}
    gaps = [moves["ch", 0.2, seed] - moves["num", 0.2, seed] for seed in range(5, 9)]
    row = study.summary[3]
    assert (row["algorithm"], row["settings"]) == ("ch", {"loss": 0.2})
    assert row["moves_diff_mean"] == pytest.approx(statistics.mean(gaps))
    assert row["moves_diff_ci95"] == pytest.approx(half_width(gaps))


def test_grids_are_all_alike_so_their_interval_is_over_seeds(caplog):
    [row] = sweep(nodes=49, degree=8, layout="grid", fields=3, runs=4, loss=0.2).summary
    [alone] = sweep(generate(49, 8, layout="grid"), runs=4, loss=0.2).summary
    assert 0 < row["messages_ci95"] == pytest.approx(alone["messages_ci95"])
    assert "all alike" in caplog.text


def test_what_was_measured_is_summed_up():
    options = {"loss": 0.5, "dead_share": 0.1, "energy": "cc2420", "speed": 2, "mules": 2}
    [row] = sweep("sparse", runs=3, retries=0, **options).summary
    runs = [simulate("sparse", seed=seed, retries=0, **options) for seed in range(3)]
    expected = {
        "delivery": [1 - len(r.unserved) / (r.nodes - 1 - len(r.dead)) for r in runs],
        "rounds": [r.rounds for r in runs],
        "lost": [r.lost["total"] for r in runs],
        "energy_max": [r.energy["max"] for r in runs],
        "wait_mean": [r.tour["wait_mean"] for r in runs],
        "tour_seconds": [r.tour["seconds"] for r in runs],
    }
    for name, each in expected.items():
        assert row[f"{name}_mean"] == pytest.approx(statistics.mean(each))
    assert row["delivery_mean"] < 1
    assert not {"delivery_mean", "rounds_mean", "settings"} & {*sweep("tiny", runs=1).summary[0]}


def test_a_network_with_no_positions_has_no_distance():
    study = sweep([nx.path_graph(5), nx.cycle_graph(7)], runs=2, ack=True)
    assert [(row["moves_mean"], row["distance_mean"]) for row in study.summary] == [
        (simulate(graph, ack=True).moves, None) for graph in (nx.path_graph(5), nx.cycle_graph(7))
    ]


def test_every_setting_is_a_flag(cli, capsys):
    with pytest.raises(SystemExit):
        cli("--help")
    text = capsys.readouterr().out
    assert all(flag_of(name) in text for name in OPTIONS)


def test_lists_are_crossed_and_a_parameter_reaches_only_those_that_take_it(cli):
    status, out, _ = cli(
        "sparse --algorithm num m.py:Far m.py:far3 --sensor none m.py:Loud --max-sends 5 --runs 1 "
        "--param depth=1,2 --param gain=2 --dead 3,4 5 --out r.jsonl --json --csv t.csv"
    )
    rows = json.loads(out)["summary"]
    assert status == (3 if any(line["unserved"] for line in lines_of("r.jsonl")) else 0)
    assert len(rows) == len(lines_of("r.jsonl")) == (1 + 2 + 1) * 2 * 2
    assert [(row["algorithm"], row["parameters"]) for row in rows[:8]] == [
        ("num", {}),
        ("num", {"gain": 2}),
        ("m.py:Far", {"depth": 1}),
        ("m.py:Far", {"depth": 2}),
        ("m.py:Far", {"depth": 1, "gain": 2}),
        ("m.py:Far", {"depth": 2, "gain": 2}),
        ("m.py:far3", {"depth": 3}),
        ("m.py:far3", {"depth": 3, "gain": 2}),
    ]
    assert rows[0]["settings"] == {"dead": ["3", "4"]}
    assert rows[-1]["settings"] == {"sensor": "m.py:Loud", "max_sends": 5, "dead": ["5"]}
    table = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert (table[5]["depth"], table[5]["gain"], table[5]["dead"]) == ("2", "2", "'3,4")


def test_a_flat_list_of_dead_is_one_case_as_in_simulate():
    def dead(given):
        return [row["settings"].get("dead") for row in sweep("sparse", dead=given, runs=1).summary]

    assert dead([3, 4]) == dead("3,4") == [["3", "4"]]
    assert dead([None, [3], [3, 4]]) == [None, ["3"], ["3", "4"]]


def test_values_that_python_finds_equal_stay_apart(tmp_path):
    for _ in range(2):
        study = sweep("tiny", algorithm=Nth, param={"depth": [1, True]}, out=tmp_path / "r", runs=1)
    assert [repr(run.parameters["depth"]) for run in study.runs] == ["1", "True"]
    assert study.stored == 2


def test_objects_are_told_apart_copied_for_each_run_and_sent_to_workers():
    class Local(Nth):
        pass

    options = {"algorithm": [Nth(1), Nth(3), Local], "versus": Nth(3), **FIELDS}
    alone, shared = sweep(**options), sweep(**options, jobs=2)
    assert [row["parameters"] for row in alone.summary] == [{"depth": 1}, {"depth": 3}, {}]
    assert alone.summary[1]["moves_diff_sd"] == 0 != alone.summary[0]["moves_diff_sd"]
    assert without_times(alone.summary) == without_times(shared.summary)
    assert [run.route for run in alone.runs] == [run.route for run in shared.runs]


def test_a_class_that_has_travelled_still_fails_at_its_own_file_and_line():
    class Local(Nth):
        def choose(self, stop, counts):
            raise ValueError("lost")

    failures = sweep("tiny", algorithm=["num", Local], runs=2, jobs=2).failures
    place = f"({__file__}, line {Local.choose.__code__.co_firstlineno + 1})"
    assert [failure.error.endswith(place) for failure in failures] == [True, True]


def test_a_class_that_cannot_travel_runs_in_one_process(caplog):
    class Locked(Nth):
        lock = threading.Lock()

    assert len(sweep("tiny", algorithm=Locked, runs=3, jobs=2).runs) == 3
    assert "cannot be sent" in caplog.text


def test_sensors_can_be_compared():
    class Flat(SensorRule):
        def report(self, me):
            return min(len(me.uncovered), 1)

    built_in, flat = sweep(sensor=[None, Flat], versus="none", ack=True, **FIELDS).summary
    assert flat["moves_diff_mean"] == pytest.approx(flat["moves_mean"] - built_in["moves_mean"])
    assert flat["stale_replies_mean"] is None
    assert flat["moves_diff_mean"] > 0


@pytest.mark.parametrize(
    "words",
    [
        "--nodes 30 --degree 7 --fields 1 --layout clustered --algorithm m.py:Far --param depth=2",
        "--nodes 30 --side 50 --range 20 --base-at -5,3 --fields 1 --algorithm scout",
        "sparse --range 30 --base 4 --algorithm m.py:far3 --loss 0.1 --mules 2 --per-sensor",
    ],
)
def test_a_line_holds_the_command_that_gives_it_again(cli, words):
    cli(f"{words} --runs 1 --seed 3 --out r.jsonl")
    [line] = lines_of("r.jsonl")
    assert line["version"] == dmrp_mpi.__version__
    again = json.loads(shell(f"{line['command']} --json").stdout.splitlines()[-1])
    assert line.items() >= (again | {"seconds": line["seconds"]}).items()


def test_code_that_only_python_holds_is_repeated_by_a_call(tmp_path):
    class Local(Nth):
        pass

    [run] = sweep(algorithm=Local(2), out=tmp_path / "r", **FIELDS | {"fields": 1, "runs": 1}).runs
    [line] = lines_of(tmp_path / "r")
    assert eval(line["command"], {"dmrp_mpi": dmrp_mpi, "Local": Local}).route == run.route


def test_a_failing_run_is_reported_with_its_command_and_loses_no_other(cli):
    words = "--nodes 30 --degree 7 --fields 4 --runs 1 --algorithm num m.py:Fragile --versus num"
    status, out, err = cli(f"{words} --out r.jsonl --json")
    assert (status, len(lines_of("r.jsonl"))) == (2, 7)
    assert "1 of 8 runs failed" in err
    [failure], (_, row) = json.loads(out)["failures"], json.loads(out)["summary"]
    assert (row["fields"], row["runs"], row["runs_failed"]) == (3, 3, 1)
    assert failure["instance"] == "uniform-n30-d7-s2"
    assert failure["command"] in err
    again = shell(failure["command"])
    assert (again.returncode, "too crowded" in again.stderr) == (2, True)
    assert cli(f"{words} --out r.jsonl")[0] == 2
    assert len(lines_of("r.jsonl")) == 7


def test_from_python_failures_are_listed_unless_nothing_ran():
    study = sweep("sparse", algorithm=Nth, param={"depth": [1, "deep"]}, runs=2)
    assert [failure.seed for failure in study.failures] == [0, 1]
    assert [row["moves_mean"] is None for row in study.summary] == [False, True]
    heads, *rows, _ = (line.split() for line in str(study).splitlines())
    assert [row[heads.index("failed")] for row in rows] == ["0", "2"]
    with pytest.raises(StrategyError, match="every run failed"):
        sweep("sparse", algorithm=Nth("deep"), runs=2)


def test_the_optimum_is_solved_once_for_each_field(tmp_path):
    options = {"optimum": True, "out": tmp_path / "r.jsonl", "ack": True, **FIELDS}
    study = sweep(**options, algorithm=["num", "scout"])
    fields = [generate(30, 7, seed=k) for k in range(4)]
    ratios = [simulate(field, ack=True).moves / solve(field).moves for field in fields]
    row = study.summary[0]
    assert row["ratio_to_route_mean"] == row["ratio_to_bound_mean"]
    assert row["ratio_to_route_mean"] == pytest.approx(statistics.mean(ratios))
    assert row["ratio_to_route_ci95"] == pytest.approx(half_width(ratios))
    assert row["optima_proved"] == 4
    stored = lines_of(tmp_path / "r.optima.jsonl")
    assert all(dmrp_mpi.verify(f, s).optimal_proved for f, s in zip(fields, stored, strict=True))
    assert sweep(**options, time_limit=math.inf).summary[0] == row
    assert lines_of(tmp_path / "r.optima.jsonl") == stored


def test_a_solve_that_ran_out_of_time_is_redone_only_with_more(tmp_path):
    def solves(seconds):
        study = sweep("field100", runs=1, optimum=True, time_limit=seconds, out=tmp_path / "r")
        return study.summary[0]["optima_proved"], len(lines_of(tmp_path / "r.optima.jsonl"))

    assert [solves(1e-9), solves(1e-9), solves(60), solves(1e-9)] == [
        (0, 1),
        (0, 1),
        (1, 2),
        (1, 2),
    ]


def test_a_dry_run_counts_and_writes_nothing(cli):
    words = "--nodes 30 --degree 7 9 --fields 3 --loss 0 0.1 --out r.jsonl"
    assert cli(f"{words} --dry-run --optimum --csv t.csv --trace t")[:2] == (
        0,
        "120 runs: 0 stored, 120 to do\n",
    )
    assert os.listdir() == ["m.py"]
    cli(f"{words} --runs 1")
    assert json.loads(cli(f"{words} --dry-run --json")[1]) == {
        "format": 2,
        "runs": 120,
        "stored": 12,
    }


def test_per_sensor_lists_are_added_to_runs_that_lack_them(tmp_path):
    out = tmp_path / "r.jsonl"
    sweep("tiny", runs=2, out=out)
    study = sweep("tiny", runs=2, out=out, per_sensor=True)
    assert [len(run.sent) for run in study.runs] == [8, 8]
    assert sweep("tiny", runs=2, out=out, per_sensor=True).stored == 2
    assert sweep("tiny", runs=2, out=out).summary[0]["runs"] == 2


def test_each_run_can_leave_its_trace(tmp_path):
    study = sweep("tiny", runs=2, ack=[True, False], out=tmp_path / "r", trace=tmp_path / "traces")
    assert [dmrp_mpi.replay(line["trace"]) for line in lines_of(tmp_path / "r")] == study.runs


def test_thresholds_of_measured_links_are_crossed(cli):
    Path("n.csv").write_text("id,x,y\na,0,0\nb,1,0\nc,2,0\n")
    rows = [
        f"{s},{t},{p}" for a, b, p in ("ab1", "bc1", ("a", "c", 0.6)) for s, t in (a + b, b + a)
    ]
    Path("l.csv").write_text("\n".join(["source,target,probability", *rows]))
    for _ in range(2):
        _, out, _ = cli("n.csv --links l.csv --min-pdr 0.5 0.9 --runs 1 --out r.jsonl --json")
    assert [row["settings"]["min_pdr"] for row in json.loads(out)["summary"]] == [0.5, 0.9]
    assert [line["edges"] for line in lines_of("r.jsonl")] == [3, 2]


def test_a_stored_field_that_differs_from_todays_is_refused(tmp_path):
    out = tmp_path / "r.jsonl"
    sweep(generate(30, 7), runs=1, out=out)
    assert sweep(out=out, **FIELDS).stored == 1
    out.write_text(out.read_text().replace(generate(30, 7, seed=3).fingerprint, "0" * 16))
    with pytest.raises(InputError, match="different network named uniform-n30-d7-s3"):
        sweep(out=out, **FIELDS | {"runs": 3})


def test_pandas_gets_a_column_for_each_parameter_and_setting():
    class Named(Nth):
        def __init__(self, depth, moves):
            super().__init__(depth)

    study = sweep(algorithm=Named, param={"depth": [1, 2], "moves": "x"}, loss=0.1, **FIELDS)
    frame = study.to_pandas()
    assert list(frame["moves"]) == [run.moves for run in study.runs]
    assert " ".join(frame) == (
        "instance algorithm ack ranks nodes degree range layout field seed depth param_moves loss "
        "moves messages distance payload_bytes stale_replies decision_seconds delivery lost "
        "unserved version source_hash"
    )
    assert list(frame["range"]) == [run.range for run in study.runs]
    means = frame.groupby("depth")["moves"].mean()
    assert list(means) == pytest.approx(list(study.to_pandas(summary=True)["moves_mean"]))


def test_a_result_is_brief_and_keeps_names_as_text():
    study = sweep(nx.Graph(nx.path_graph(4), name="<b>x"), runs=1)
    assert repr(study) == "<SweepResult: 1 runs, 1 rows>"
    assert ("<b>" in study._repr_html_(), "&lt;b&gt;x" in study._repr_html_()) == (False, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "name a network"),
        ("--nodes 30", "both --nodes and --degree"),
        ("tiny --fields 3", "both --nodes and --degree"),
        ("--nodes 30 --degree 7 40", "degree 40 is impossible"),
        ("--nodes 30 --degree 7 --range 5", "none is named"),
        ("--nodes 30 --degree 7 --fields 9999999", "at most 10000000"),
        ("tiny --runs 99999999999999999999999", "at most 10000000"),
        ("tiny --param depth=1,2", "no parameter depth"),
        ("tiny --algorithm m.py:far3 --param depth=1", "already made"),
        ("tiny --versus scout", "not in the sweep"),
        ("tiny --algorithm num m.py:Far --param depth=1,2 --versus m.py:Far", "no one run to pair"),
        ("tiny --loss 0.1 2", "probability"),
        ("tiny --battery 1 2", "no effect without --energy"),
        ("sparse tiny --dead 40", "no node of tiny"),
        ("--nodes 50 30 --degree 7 --dead 40", "no node of uniform-n30-d7-s0"),
        ("tiny --algorithm num m.py:Needy", "add --param depth=VALUE"),
        ("--nodes 30 --side 50", "--side needs --range"),
        ("--nodes 30 --side 50 --range 9 --degree 7", "exclude each other"),
        ("--nodes 30 --degree 7 --base-at centre", "needs --side"),
        ("--nodes 30 --side 50 --range 9 --base-at middle", "centre, corner or"),
        ("--nodes 30 --degree 7 --pool", "none is named"),
        ("sparse --range 30 3", "pieces"),
        ("sparse --range 3 --allow-pieces --optimum", "--optimum needs a connected network"),
        ("tiny --time-limit 3", "without --optimum"),
        ("tiny --plot f.gif", ".png, .svg or .pdf"),
        ("tiny --plot f.png --plot-x loss", "cannot draw against"),
        ("tiny --plot f.png --plot-y speed", "the measures are"),
        ("tiny --plot-y moves", "without --plot"),
        ("tiny --algorithm m.py:Far --csv m.py", "source of code"),
        ("tiny --csv r.jsonl", "named twice"),
        ("tiny --optimum --csv r.optima.jsonl", "named twice"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, words, cause):
    status, out, err = cli(f"{words} --out r.jsonl")
    assert (status, out) == (2, "")
    assert cause in err
    assert {*os.listdir()} <= {"m.py", "__pycache__"}


def test_mules_that_would_be_recorded_alike_are_refused():
    changed = Nth(1)
    changed.depth = 2
    with pytest.raises(InputError, match="both be recorded"):
        sweep("tiny", algorithm=[Nth(1), changed])


def test_our_own_table_is_replaced_and_any_other_is_backed_up(cli):
    Path("t.csv").write_text("instance,moves\nmine,1\n")
    for words in ("tiny", "tiny --loss 0.1 --optimum", "sparse"):
        cli(f"{words} --runs 1 --csv t.csv")
    assert sorted(Path().glob("t.csv*")) == [Path("t.csv"), Path("t.csv.~1~")]
    assert "mine" in Path("t.csv.~1~").read_text()
    Path("n.csv").write_text("x,y\n0,0\n1,0\n")
    assert "named twice" in cli("n.csv --range 2 --csv ./n.csv")[2]


SCRIPT = f"""{MULES}
import dmrp_mpi, json
options = dict(nodes=30, degree=[7, 9], fields=3, runs=2, ack=True, loss=0.1, optimum=True, jobs=2)
try:
    dmrp_mpi.sweep("tiny", versus="scout")
except dmrp_mpi.InputError:
    study = dmrp_mpi.sweep("tiny", algorithm=[Far, far3], sensor=Loud, distributed=MODE, **options)
assert len(study.runs) == 28
if dmrp_mpi.is_main_rank():
    print(json.dumps([row | dict(ranks=None) for row in study.summary]))
"""


@needs_mpi
def test_a_script_gives_the_same_on_cores_and_on_ranks(tmp_path):
    def summary(ranks, distributed):
        (tmp_path / "study.py").write_text(SCRIPT.replace("MODE", str(distributed)))
        done = launch(ranks, sys.executable, tmp_path / "study.py")
        assert done.returncode == 0, done.stderr
        return without_times(json.loads(done.stdout))

    assert summary(None, False) == summary(3, False) == summary(3, True)


def test_lists_of_the_dead_may_be_arrays():
    study = dmrp_mpi.sweep("tiny", dead=[np.array([1, 2]), np.array([3, 4])], runs=1, jobs=1)
    assert [run.settings["dead"] for run in study.runs] == [("1", "2"), ("3", "4")]
