"""A sweep of format 2, with its solves and its table, still resumes and means the same."""

import csv
import shutil
from pathlib import Path

import pytest

from dmrp_mpi import sweep

STORED = Path(__file__).parents[1] / "stored" / "format2"
FILES = ("far.py", "sweep.jsonl", "sweep.optima.jsonl", "summary.csv")
STUDY = {"nodes": 12, "degree": 4, "algorithm": ["num", "far.py:Far"], "param": {"depth": 2}}
STUDY |= {"loss": 0.1, "mules": 2, "energy": "cc2420", "speed": 1, "versus": "num"}
STUDY |= {"optimum": True, "runs": 1, "jobs": 1}


@pytest.fixture(autouse=True)
def _copied(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in FILES:
        shutil.copy(STORED / name, name)


def test_it_resumes_without_a_warning_or_a_backup(caplog):
    assert sweep(**STUDY, fields=3, out="sweep.jsonl", csv="summary.csv").stored == 4
    assert not caplog.text
    for name, lines in (("sweep.jsonl", 6), ("sweep.optima.jsonl", 3)):
        assert Path(name).read_text().startswith((STORED / name).read_text())
        assert Path(name).read_text().count("\n") == lines
    assert not [*Path().glob("*~")]


@pytest.mark.parametrize("out", ["sweep.jsonl", "afresh.jsonl"])
def test_its_table_comes_out_the_same(out):
    def table(path):
        rows = csv.DictReader(path.read_text().splitlines())
        cells = [(name, v) for row in rows for name, v in row.items() if "decision" not in name]
        return [
            (name, f"{float(v):.9g}" if v[-1:].isdigit() and "_" in name else v)
            for name, v in cells
        ]

    sweep(**STUDY, fields=2, out=out, csv="new.csv")
    assert table(Path("new.csv")) == table(STORED / "summary.csv")
