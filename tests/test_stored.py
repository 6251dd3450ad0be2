"""What users stored with a release still opens, and damage to it is named."""

import json
import shutil
from pathlib import Path

import pytest
from support import dmrp

from dmrp_mpi import BoundsResult, InputError, RunResult, SolveResult, load, replay, verify

STORED = Path(__file__).parent / "stored" / "format1"


def text_of(name):
    return (STORED / name).read_text(encoding="ascii")


def sweep_into(path):
    options = ["--algorithm", "num", "scout", "--runs", 3, "--jobs", 1]
    return dmrp("sweep", STORED / "field.csv", *options, "--out", path)


@pytest.mark.parametrize(
    ("kind", "name"),
    [(RunResult, "run.json"), (SolveResult, "solve.json"), (BoundsResult, "bounds.json")],
)
def test_a_result_opens_whole(kind, name):
    again = json.loads(kind.from_json(text_of(name)).to_json())
    assert again.items() >= json.loads(text_of(name)).items()


def test_a_proof_verifies_on_its_network():
    assert verify(load(STORED / "field.csv"), json.loads(text_of("solve.json"))).optimal_proved


def test_a_trace_replays():
    assert replay(STORED / "trace.jsonl") == RunResult.from_json(text_of("run.json"))


def test_a_sweep_resumes(tmp_path):
    path = Path(shutil.copy(STORED / "sweep.jsonl", tmp_path))
    assert "4 of 6 runs are already in" in sweep_into(path).stderr
    assert path.read_text().startswith(text_of("sweep.jsonl"))
    assert len(path.read_text().splitlines()) == 6


def test_a_sweep_whose_line_ends_are_lost_is_not_taken_for_one_cut_line(tmp_path):
    path = tmp_path / "sweep.jsonl"
    content = text_of("sweep.jsonl").replace("\n", "\r").encode()
    path.write_bytes(content)
    assert sweep_into(path).returncode == 2
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    "change",
    [
        {"moves": "4"},
        {"moves": True},
        {"route": [0, None]},
        {"route_ids": "010"},
        {"range": float("nan")},
        {"messages": {"move": 1}},
        {"seconds": None},
        {"seconds": {"protocol": "1", "decision_mean": 1, "decision_max": 1}},
    ],
)
def test_a_field_of_the_wrong_type_is_named(change):
    with pytest.raises(InputError, match=f"not a RunResult: {next(iter(change))} is "):
        RunResult.from_json(json.dumps(json.loads(text_of("run.json")) | change))
