import os

import pytest
from support import dmrp

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.loading import load

NUMBERED = "id,x,y\n1,0,0\n2,3,4\n5,6,8\n"
NAMED = "id,x,y\na,0,0\nb,3,4\nc,6,8\n"


@pytest.mark.parametrize(
    ("content", "base", "index"),
    [(NUMBERED, "2", 1), (NUMBERED, 5, 2), (NAMED, "c", 2), (NAMED, "1", 1), ("0 0\n3 4", "1", 1)],
)
def test_the_base_is_an_id_else_an_index(read, content, base, index):
    assert read(content, base=base).base == index


@pytest.mark.parametrize(("content", "base"), [(NUMBERED, "0"), (NAMED, "3"), (NAMED, "d")])
def test_an_unknown_base_is_refused(read, content, base):
    with pytest.raises(InputError, match=f"base '{base}' is no node"):
        read(content, base=base)


def test_with_no_range_the_error_gives_the_smallest(read):
    with pytest.raises(InputError, match=r"--range auto .* which is 5\.0$"):
        read(NAMED, range=None)


@pytest.mark.parametrize(
    "options",
    [
        {"range": 0},
        {"base": -1},
        {"columns": "x,y"},
        {"columns": "x=2,x=3"},
        {"columns": "x=2,y=2"},
        {"columns": "x=9,y=2"},
        {"columns": "x=2,lat=3"},
        {"geographic": True},
        {"decimal": "."},
    ],
)
def test_bad_options_are_refused(read, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read(NAMED, **options)


def test_what_is_no_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for instance, message in [
        ("feild100", "did you mean field100"),
        ("", "neither a file nor"),
        (tmp_path, "a folder"),
        (tmp_path / "pipe", "empty"),
        (None, "a network's name or a path"),
    ]:
        with pytest.raises(InputError, match=message):
            load(instance)


def test_a_name_wins_over_a_file_and_says_so(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny").write_text(NAMED)
    assert load("tiny").nodes == 8
    assert "./tiny" in caplog.text
    assert load("./tiny", range=5).nodes == 3


def test_a_file_past_the_limits_is_refused(tmp_path, read, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 512 MiB"):
        load(tmp_path / "huge.csv")
    monkeypatch.setattr(limits, "MAX_NODES", 2)
    with pytest.raises(InputError, match="3 nodes are too many"):
        read(NAMED)
    with pytest.raises(InputError, match="20,000 lines are too many"):
        read("0 0\n" * 20_000)


def test_the_command_line_passes_every_reading_option(tmp_path):
    path = tmp_path / "f.txt"
    path.write_bytes("0,000\t0,000\tЩи\n0,000\t0,001\tЮля\n".encode("cp1251"))
    options = "--columns x=1,y=2,id=3 --geographic latlon --decimal comma --encoding cp1251"
    done = dmrp("run", path, *options.split(), "--range", "auto", "--base", "Юля")
    assert done.returncode == 0, done.stderr
    assert "range 111.195" in done.stdout
    assert "base Юля" in done.stdout
    assert "ids from column 3" in done.stderr


def test_a_bad_file_is_one_message_and_status_2(tmp_path):
    (tmp_path / "f.csv").write_text("x,y\n0,0\n1,\n")
    done = dmrp("run", "f.csv", "--range", 5, "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.count("\n") == 1
    assert "f.csv, line 3: y is missing" in done.stderr
