"""No output destroys a file."""

import shutil
from pathlib import Path

import pytest
from support import dmrp

from dmrp_mpi import InputError, replay, simulate
from dmrp_mpi.files import atomic_path, check_outputs, write_text

TESTS = Path(__file__).parent


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_foreign_file_gets_the_next_free_number(tmp_path, caplog):
    path = tmp_path / "notes.txt"
    for text in ("", "first", "first", "second", "third"):
        write_text(path, text)
    assert contents(tmp_path) == {
        "notes.txt.~1~": "first",
        "notes.txt.~2~": "second",
        "notes.txt": "third",
    }
    assert "kept as notes.txt.~2~" in caplog.text


def test_a_failed_write_leaves_everything_as_it_was(tmp_path):
    def fail_halfway():
        with atomic_path(tmp_path / "out.txt") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "out.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        fail_halfway()
    assert contents(tmp_path) == {"out.txt": "old"}


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_an_input_is_known_under_another_name(tmp_path, link):
    (tmp_path / "field.csv").write_text("x,y")
    link(tmp_path / "alias.csv", tmp_path / "field.csv")
    with pytest.raises(InputError, match="written over"):
        check_outputs(tmp_path / "alias.csv", reads=[tmp_path / "field.csv"])


@pytest.mark.parametrize("name", ["run.jsonl", "run.jsonl.gz"])
def test_a_trace_replaces_a_trace(tmp_path, name):
    simulate("tiny", seed=1, trace=tmp_path / name)
    simulate("tiny", seed=2, trace=tmp_path / name)
    assert [replay(path).seed for path in tmp_path.iterdir()] == [2]


def test_a_trace_keeps_a_sweep(tmp_path):
    sweep = TESTS / "stored" / "format1" / "sweep.jsonl"
    shutil.copy(sweep, tmp_path)
    done = dmrp("tiny", "--trace", "sweep.jsonl", cwd=tmp_path)
    assert done.returncode == 0
    assert "kept as sweep.jsonl.~1~" in done.stderr
    assert (tmp_path / "sweep.jsonl.~1~").read_bytes() == sweep.read_bytes()


@pytest.mark.parametrize(
    "option", [["--algorithm", "mules:Dice"], ["--algorithm", "mules.py:Dice"]]
)
def test_a_mules_source_is_refused(tmp_path, option):
    shutil.copy(TESTS / "mules.py", tmp_path)
    done = dmrp("tiny", *option, "--trace", "mules.py", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert (tmp_path / "mules.py").read_bytes() == (TESTS / "mules.py").read_bytes()
