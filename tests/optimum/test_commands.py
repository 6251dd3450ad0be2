import json
import re
import signal
import subprocess

import pytest
from jobs import DMRP
from support import dmrp

from dmrp_mpi.cli import main
from dmrp_mpi.network.generate import generate, write_csv
from dmrp_mpi.optimum.verifier.verify import verify


@pytest.fixture
def line(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text("id,x,y\na,0,0\nb,1,0\nc,2,0\nd,3,0\ne,4,0\n")
    return path, "--range", 1


def printed(capsys, *arguments):
    assert main([*map(str, arguments)]) == 0
    return capsys.readouterr().out


def test_what_solve_saves_verify_proves_and_a_change_to_it_is_caught(line, tmp_path):
    saved = tmp_path / "result.json"
    saved.write_text(dmrp("solve", *line, "--json").stdout)
    verdict = json.loads(dmrp("verify", *line, saved, "--json").stdout)
    assert (verdict["format"], verdict["moves"], verdict["optimal_proved"]) == (1, 6, True)
    saved.write_text(json.dumps(json.loads(saved.read_text()) | {"witnesses": [3]}))
    refused = dmrp("verify", *line, saved)
    assert (refused.returncode, refused.stdout) == (3, "")
    assert "lower_bound 6 does not follow" in refused.stderr


def test_mip_prints_one_json_object_whose_bound_verify_does_not_vouch_for(tmp_path):
    solved = dmrp("solve", "sparse", "--method", "mip", "--json")
    result = json.loads(solved.stdout)
    assert result["optimal"]
    assert 0 < result["relaxation"] <= result["moves"]
    saved = tmp_path / "result.json"
    saved.write_text(solved.stdout)
    checked = dmrp("verify", "sparse", saved)
    assert checked.returncode == 0
    assert "NOT proved" in checked.stdout


def test_solve_prints_the_files_own_ids_and_draws(line, tmp_path):
    picture = tmp_path / "route.svg"
    rows = dmrp("solve", *line, "--base", "b", "--plot", picture).stdout.splitlines()
    assert rows[2:] == [
        "route        b c d c b",
        "moves        4 (optimal)",
        "distance     4",
        "lower bound  4",
        "witnesses    e",
    ]
    assert "<svg" in picture.read_text()


def test_bounds(line):
    assert json.loads(dmrp("bounds", *line, "-k", 2, "--json").stdout)["bounds"] == {"1": 6, "2": 4}


def test_a_fleet_on_a_bad_radio_is_checked_and_bounded(line, tmp_path, capsys):
    saved = tmp_path / "result.json"
    saved.write_text(printed(capsys, "run", *line, "--mules", 2, "--loss", 0.01, "--ack", "--json"))
    rows = printed(capsys, "verify", *line, saved).splitlines()
    assert rows[1].endswith("6 moves that comes within range of every sensor")
    assert rows[2].endswith("each mule's is a closed walk, of 6 0 moves")
    assert rows[-1].startswith("not checked  unserved, messages, lost: only `replay`")
    assert json.loads(printed(capsys, "verify", *line, saved, "--json"))["unconfirmed"]
    assert "rounds   at least 6 for a fleet of 2" in printed(capsys, "bounds", *line, "--mules", 2)


def test_a_network_with_no_positions_is_solved_drawn_bounded_and_verified(tmp_path, capsys):
    ring, saved, picture = tmp_path / "ring.csv", tmp_path / "best.json", tmp_path / "ring.svg"
    ring.write_text("source,target\n" + "".join(f"n{v},n{(v + 1) % 9}\n" for v in range(9)))
    saved.write_text(printed(capsys, "solve", ring, "--json", "--plot", picture))
    assert "<svg" in picture.read_text()
    assert "distance     unknown" in printed(capsys, "solve", ring)
    assert json.loads(printed(capsys, "verify", ring, saved, "--json"))["optimal_proved"]
    assert json.loads(printed(capsys, "bounds", ring, "--mules", 2, "--json"))["rounds"] == 6


def test_a_proof_by_cuts_is_counted_and_not_listed(tmp_path, capsys):
    write_csv(generate(200, 10, seed=5), tmp_path / "field.csv")
    rows = printed(capsys, "solve", tmp_path / "field.csv").splitlines()
    assert rows[3] == "moves        46 (optimal)"
    assert re.fullmatch(r"witnesses +\d+ sensors, in \d+ weighted sets .*", rows[-1])


def test_solve_refuses_to_draw_over_its_network_before_it_starts(line, tmp_path, capsys):
    path = line[0].rename(tmp_path / "line.svg")
    content = path.read_text()
    assert main(["solve", str(path), "--range", "1", "--plot", str(path)]) == 2
    assert (capsys.readouterr().out, path.read_text()) == ("", content)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bounds", "tiny", "-k", "40"], "too large"),
        (["solve", "tiny", "--time-limit", "0"], "not a positive number"),
        (["solve", "tiny", "--plot", "absent/route.png"], "no folder"),
        (["verify", "tiny", "absent.json"], "cannot read absent.json"),
    ],
)
def test_bad_input_gets_one_message(arguments, message, tmp_path):
    done = dmrp(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert message in done.stderr


@pytest.mark.parametrize("method", ["exact", "mip"])
def test_ctrl_c_gives_the_best_so_far(method, tmp_path):
    network = generate(500, 10)
    write_csv(network, tmp_path / "field.csv")
    with subprocess.Popen(
        [*DMRP, "solve", "field.csv", "--method", method, "--json"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        assert any("gap" in note for note in process.stderr)
        process.send_signal(signal.SIGINT)
        output, notes = process.communicate()
    result = json.loads(output)
    assert (process.returncode, result["optimal"]) == (0, False)
    assert "Interrupted" in notes
    assert "Traceback" not in notes
    assert verify(network, result).moves == result["moves"]
