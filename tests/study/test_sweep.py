import csv
import fcntl
import io
import json
import os
import pty
import resource
import signal
import subprocess
import termios
import time

import pytest
from jobs import DMRP, finish, launch, needs_mpi, start
from support import dmrp

from dmrp_mpi import simulate
from dmrp_mpi.study.spreadsheet import as_csv
from dmrp_mpi.study.sweeps.summary import estimate


@pytest.fixture
def out(tmp_path):
    return tmp_path / "runs.jsonl"


def stored(out):
    return [json.loads(line) for line in out.read_text().splitlines()]


def seeds_in(out):
    return sorted(result["seed"] for result in stored(out))


@pytest.mark.parametrize("ranks", [None, pytest.param(3, marks=needs_mpi)])
def test_every_combination_is_run_once_and_equals_a_single_run(out, ranks):
    options = ("--algorithm", "num", "scout", "--ack", "--no-ack", "--runs", 3, "--seed", 7)
    done = launch(ranks, *DMRP, "sweep", "tiny", "sparse", *options, "--out", out, "--json")
    assert done.returncode == 0, done.stderr
    assert "24 of 24 runs done" in done.stderr
    results = stored(out)
    keys = [(r["instance"], r["algorithm"], r["ack"], r["seed"]) for r in results]
    assert len(keys) == len(set(keys)) == 24
    for (name, algorithm, ack, seed), result in zip(keys, results, strict=True):
        single = simulate(name, algorithm=algorithm, ack=ack, seed=seed)
        assert (tuple(result["route"]), result["messages"]) == (single.route, single.messages)
    row = json.loads(done.stdout)["summary"][5]
    moves = [
        r["moves"] for r, k in zip(results, keys, strict=True) if k[:3] == ("sparse", "num", 0)
    ]
    assert (row["instance"], row["algorithm"], row["ack"]) == ("sparse", "num", False)
    assert row["moves_mean"] == pytest.approx(sum(moves) / 3)


def test_a_killed_sweep_leaves_no_worker_and_resumes_with_nothing_lost_or_doubled(out):
    command = (*DMRP, "sweep", "sparse", "--algorithm", "mules:Slow", "--runs", 60, "--out", out)
    job = start(None, *command, "--jobs", 2)
    while not out.exists() or out.read_bytes().count(b"\n") < 3:
        assert job.poll() is None
        time.sleep(0.01)
    job.send_signal(signal.SIGKILL)
    finish(job, timeout=30)
    before = out.read_text()
    assert before.count("\n") < 60
    assert launch(None, *command).returncode == 0
    assert out.read_text().startswith(before[: before.rindex("\n")])
    assert seeds_in(out) == list(range(60))


@pytest.mark.parametrize("kept", [1, 9, 200, -2, -1])
def test_a_half_written_last_line_is_run_again(out, kept):
    dmrp("sweep", "tiny", "--runs", 2, "--out", out)
    first, second = out.read_text().splitlines(keepends=True)
    out.write_text(first + second[:kept])
    assert dmrp("sweep", "tiny", "--runs", 3, "--out", out).returncode == 0
    assert out.read_text().startswith(first)
    assert seeds_in(out) == [0, 1, 2]


def test_a_full_disk_is_named_and_the_sweep_goes_on_afterwards(out):
    command = [*DMRP, "sweep", "sparse", "--jobs", "1", "--out", out]
    full = subprocess.run(
        command,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert full.returncode == 2
    assert "finished runs are kept" in full.stderr
    assert 0 < len(stored(out)) < 10
    assert launch(None, *command).returncode == 0
    assert seeds_in(out) == list(range(10))


@pytest.mark.parametrize(
    "content",
    [
        "my notes",
        "x,y\n1,2\n",
        '{"format": 99, "instance": "a"}\n',
        '{"format": 1, "instance": "a", "method": "exact"}',
    ],
)
def test_a_file_that_is_not_a_sweep_is_left_alone(out, content):
    out.write_text(content)
    done = dmrp("sweep", "tiny", "--out", out)
    assert (done.returncode, out.read_text()) == (2, content)
    assert "line 1" in done.stderr


def test_a_different_network_of_the_same_name_is_refused(tmp_path, out):
    for folder, last in (("a", 2), ("b", 1.5)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "site.csv").write_text(f"x,y\n0,0\n1,0\n{last},0\n")
    options = ("--range", 1.2, "--runs", 1, "--out", out)
    assert dmrp("sweep", "a/site.csv", *options, cwd=tmp_path).returncode == 0
    for instances in (["b/site.csv"], ["a/site.csv", "b/site.csv"]):
        done = dmrp("sweep", *instances, *options, cwd=tmp_path)
        assert done.returncode == 2
        assert "different network" in done.stderr
    assert len(stored(out)) == 1


def test_two_sweeps_cannot_share_a_file(out):
    with out.open("w") as held:
        fcntl.lockf(held, fcntl.LOCK_EX)
        assert "another sweep is writing" in dmrp("sweep", "tiny", "--out", out).stderr


@needs_mpi
def test_distributed_runs_are_not_mixed_with_runs_in_one_process(out):
    command = (*DMRP, "sweep", "sparse", "--runs", 2, "--out", out)
    assert "needs ranks" in launch(None, *command, "--distributed").stderr
    launch(None, *command)
    launch(3, *command, "--distributed")
    assert [result["ranks"] for result in stored(out)] == [1, 1, 3, 3]


def test_unserved_sensors_show_in_the_table_the_csv_and_the_status(tmp_path, out):
    options = ("--algorithm", "ch", "--ack", "--out", out, "--csv", tmp_path / "t.csv")
    done = dmrp("sweep", "hull-trap", *options)
    assert done.returncode == 3
    assert done.stdout.split()[-1] == "10"
    [row] = csv.DictReader(io.StringIO((tmp_path / "t.csv").read_text()))
    assert (row["instance"], row["runs_with_unserved"]) == ("hull-trap", "10")


def test_a_terminal_gets_a_bar(out):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run([*DMRP, "sweep", "tiny", "--out", out], stderr=theirs, check=True)
    assert "10/10" in os.read(ours, 65536).decode()


def test_the_interval_is_students():
    assert estimate([1, 2, 3, 4]) == pytest.approx((2.5, 1.290994, 2.054260))
    assert estimate([5]) == (5, None, None)


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@x", "\t=x", "007", "1e5", "TRUE", "mar-1"])
def test_text_that_a_spreadsheet_would_interpret_is_marked(text):
    [row] = csv.reader(io.StringIO(as_csv([[text, "kro100", "market", -1.5]])))
    assert row == [f"'{text}", "kro100", "market", "-1.5"]


def test_a_worker_that_is_killed_is_reported_in_one_line(out):
    words = "sweep", "tiny", "--algorithm", "mules:Killer", "--jobs", 2, "--out", out
    done = launch(None, *DMRP, *words, env={"DMRP_FORK": "0"})  # The run is in the worker itself.
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "a worker process died" in done.stderr
