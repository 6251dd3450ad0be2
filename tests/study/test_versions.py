"""A sweep notices that a mule or sensor has been edited."""

import importlib
import json
import sys
from pathlib import Path

import pytest

import dmrp_mpi
from dmrp_mpi.plugins.source_hash import source_hash

MULE = """
from dmrp_mpi import Strategy
from edited_helper import pick

class Mine(Strategy):
    def choose(self, stop, counts):
        useful = [node for node in counts if counts[node]]
        return pick(useful) if useful else stop.parent
"""
CELL = """
from dmrp_mpi import Strategy
LIMIT = 3
UNUSED = 1
def score(count): return min(count, LIMIT)
class Mine(Strategy):
    weights = {"a": 1}
    def choose(self, stop, counts):
        return max(counts, key=lambda node: score(counts[node]) + 1)
"""


def forget():
    for name in ("edited_mule", "edited_helper"):
        sys.modules.pop(name, None)
    importlib.invalidate_caches()


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("edited_mule.py").write_text(MULE)
    Path("edited_helper.py").write_text("def pick(nodes):\n    return min(nodes)\n")
    yield
    forget()


def edit(name, old, new):
    assert old in Path(name).read_text()
    Path(name).write_text(Path(name).read_text().replace(old, new))


def sweep(runs, **options):
    mules = ["num", "edited_mule:Mine"]
    return dmrp_mpi.sweep("sparse", algorithm=mules, runs=runs, out="r.jsonl", jobs=1, **options)


def shape(study):
    return [(row["runs"], row.get("outdated")) for row in study.summary]


@pytest.mark.parametrize(
    "change", [("edited_helper.py", "min", "max"), ("edited_mule.py", "pick(useful)", "useful[-1]")]
)
def test_versions_are_kept_apart_until_they_are_redone(change, caplog):
    before = sweep(2).summary[1]["moves_mean"]
    forget()
    assert shape(sweep(2)) == [(2, None), (2, None)]
    assert not caplog.text
    stored = Path("r.jsonl").read_text()
    edit(*change)
    forget()
    study = sweep(5, versus="num")
    assert "edited_mule:Mine has changed since 2 of these runs" in caplog.text
    assert shape(study) == [(5, False), (2, True), (3, False)]
    assert study.summary[1]["moves_mean"] == before
    num = [run.moves for run in study.runs if run.algorithm == "num"]
    assert study.summary[1]["moves_diff_mean"] == pytest.approx(before - sum(num[:2]) / 2)
    assert "(outdated)" in str(study)
    assert shape(sweep(5, redo_outdated=True)) == [(5, None), (5, None)]
    caplog.clear()
    assert shape(sweep(5)) == [(5, None), (5, None)]
    assert not caplog.text
    assert Path("r.jsonl").read_text().startswith(stored)
    assert Path("r.jsonl").read_text().count("\n") == 12


def test_lines_with_no_hash_resume_with_a_warning(caplog):
    sweep(2)
    lines = [json.loads(line) for line in Path("r.jsonl").read_text().splitlines()]
    bare = ({name: v for name, v in line.items() if name != "source_hash"} for line in lines)
    Path("r.jsonl").write_text("".join(json.dumps(line) + "\n" for line in bare))
    assert shape(sweep(3)) == [(3, None), (3, None)]
    assert "hold no hash of edited_mule:Mine" in caplog.text
    edit("edited_helper.py", "min", "max")
    forget()
    assert shape(sweep(4)) == [(4, False), (3, True), (1, False)]


@pytest.mark.parametrize("swept_before", [False, True])
def test_code_that_was_imported_before_an_edit_is_not_taken_for_the_new(swept_before):
    importlib.import_module("edited_mule")
    if swept_before:
        sweep(1)
    edit("edited_helper.py", "min", "max")
    sweep(2)
    forget()
    assert shape(sweep(2)) == [(2, False), (2, True)]


def test_other_line_ends_are_no_change():
    sweep(1)
    Path("edited_mule.py").write_bytes(MULE.replace("\n", "\r\n").encode())
    forget()
    assert shape(sweep(1)) == [(1, None), (1, None)]


def test_the_data_that_a_sensor_reads_is_part_of_its_version(caplog):
    options = {"range": 2, "sensor": dmrp_mpi.SensorRule, "out": "r.jsonl", "jobs": 1}
    Path("n.csv").write_text("id,x,y,priority\na,0,0,1\nb,1,0,5\n")
    dmrp_mpi.sweep("n.csv", runs=1, **options)
    edit("n.csv", "5", "6")
    assert shape(dmrp_mpi.sweep("n.csv", runs=2, **options)) == [(1, True), (1, False)]
    assert "the nodes' data has changed" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("UNUSED = 1", "UNUSED = 2\n\n", False),
        ("LIMIT = 3", "LIMIT = 4", True),
        ("min(count", "max(count", True),
        ("+ 1)", "+ 2)", True),
        ('"a": 1', '"a": 2', True),
    ],
)
def test_a_class_in_a_script_or_notebook_is_known_by_what_it_uses(old, new, matters):
    def hash_of(cell):
        namespace = {"__name__": "__main__"}
        exec(cell, namespace)
        return source_hash(namespace["Mine"], "__main__:Mine")

    assert (hash_of(CELL) != hash_of(CELL.replace(old, new))) == matters


class Scored(dmrp_mpi.Strategy):
    sign = 1

    def __init__(self, score=None):
        self.score = score

    def choose(self, stop, counts):
        def worth(node):
            return self.sign * (self.score or abs)(counts[node])

        return max(filter(counts.get, counts), key=worth, default=stop.parent)


def turned():
    mule = Scored()
    mule.sign = -1
    return mule


@pytest.mark.parametrize(
    "mules",
    [
        [Scored(lambda count: count), Scored(lambda count: -count)],
        [type("Made", (Scored,), {"sign": sign}) for sign in (1, -1)],
        [Scored(), turned()],
    ],
    ids=["lambdas on a line", "made by type", "changed after it was made"],
)
def test_mules_of_one_name_are_told_apart_and_get_no_false_command(mules):
    with pytest.raises(dmrp_mpi.InputError, match="two different"):
        dmrp_mpi.sweep("sparse", algorithm=mules)
    for mule in mules:
        study = dmrp_mpi.sweep("sparse", algorithm=mule, ack=True, runs=1, out="r.jsonl", jobs=1)
        assert study.summary[0]["moves_mean"] == 44
    assert study.summary[0]["outdated"]
    dmrp_mpi.sweep("sparse", algorithm=mules[1], ack=True, runs=1, out="new.jsonl", jobs=1)
    line = json.loads(Path("new.jsonl").read_text())
    assert line["moves"] == 74
    assert line["command"].startswith("dmrp_mpi.simulate(")
    assert ("algorithm=<your " in line["command"]) != isinstance(mules[1], type)
