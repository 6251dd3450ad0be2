"""Whole jobs under a real mpiexec: the right numbers, and no hang whatever goes wrong."""

import json
import signal
import socket
import sys

import pytest
from jobs import DMRP, ENVIRONMENT, finish, launch, needs_mpi, result_on, start
from support import PAPER_NAMES, needs_paper_files

from dmrp_mpi import load, replay, simulate

pytestmark = needs_mpi
PATCHABLE = {"DMRP_COMPILED": "0"}  # A compiled class takes no new methods.


def script(ranks, code, **options):
    return launch(ranks, sys.executable, "-c", code, **options)


@needs_paper_files
@pytest.mark.parametrize("ranks", [2, 3, 8])
def test_with_acks_the_papers_networks_give_the_same_on_any_ranks(tmp_path, ranks):
    out = tmp_path / "runs.jsonl"
    options = ("--algorithm", "num", "ch", "--ack", "--runs", 1, "--distributed", "--out", out)
    assert launch(ranks, *DMRP, "sweep", *PAPER_NAMES, *options).returncode == 0
    results = [json.loads(line) for line in out.read_text().splitlines()]
    assert len(results) == 20
    for result in results:
        local = simulate(result["instance"], algorithm=result["algorithm"], ack=True)
        assert (tuple(result["route"]), result["messages"]) == (local.route, local.messages)
        assert result["ranks"] == ranks


def test_a_race_between_real_ranks_replays_and_spare_ranks_are_noted(tmp_path):
    ranks = load("tiny").nodes + 3
    done = launch(ranks, *DMRP, "tiny", "--trace", tmp_path / "t", "--json")
    assert done.returncode == 0, done.stderr
    assert "2 spare ranks stay idle" in done.stderr
    assert replay(tmp_path / "t").to_json() == done.stdout.strip()


def test_unserved_sensors_give_status_3():
    assert result_on(3, "hull-trap", "--algorithm", "ch", "--ack", status=3)["unserved"] == [4]


@pytest.mark.parametrize(
    "arguments",
    [
        ["absent.csv"],
        ["tiny", "--seed", "x"],
        ["sparse", "--algorithm", "mules:Raiser"],
        ["sparse", "--algorithm", "mules:Wanderer", "--max-moves", "50"],
        ["solve", "absent.csv"],
        ["sweep", "absent.csv", "--out", "runs.jsonl"],
        ["sweep", "sparse", "--algorithm", "mules:Jumper", "--out", "runs.jsonl"],
    ],
)
def test_bad_input_gives_one_message_and_every_rank_exits(tmp_path, arguments):
    done = launch(3, *DMRP, *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("dmrp-mpi: error")) == (2, "", 1)
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["bounds", "tiny"]])
def test_what_needs_no_ranks_is_said_once(arguments):
    assert launch(3, *DMRP, *arguments).stdout == launch(None, *DMRP, *arguments).stdout


@pytest.mark.parametrize(
    "code",
    [
        "Sensor.on_served = lambda *_: 1 / (MPI.COMM_WORLD.rank - 2) < 0\nsimulate('field100')",
        "simulate('tiny')\n1 / (MPI.COMM_WORLD.rank - 2)\nsimulate('tiny')",
    ],
    ids=["in a sensor", "in the user's script"],
)
def test_one_ranks_exception_ends_the_job_with_one_traceback(code):
    imports = "from dmrp_mpi import simulate; from dmrp_mpi.protocol.sensor import Sensor"
    done = script(4, f"from mpi4py import MPI; {imports}\n{code}", env=PATCHABLE)
    assert done.returncode not in (0, 2, 3)
    assert done.stderr.count("Traceback") == 1
    assert f"rank 2 on {socket.gethostname().split('.')[0]}" in done.stderr


def test_a_stall_is_found_and_says_who_waits():
    lose = "from dmrp_mpi.protocol.sensor import Sensor; Sensor.on_served_ack = lambda self: False"
    code = f"{lose}\nimport dmrp_mpi; dmrp_mpi.simulate('field100', ack=True)"
    done = script(3, code, env=PATCHABLE)
    assert done.returncode != 0
    assert "the mule, at node 0, waits for sensors" in done.stderr


def test_a_killed_rank_ends_the_job():
    assert launch(3, *DMRP, "tiny", "--algorithm", "mules:Killer").returncode != 0


@pytest.mark.parametrize("ranks", [None, 4])
@pytest.mark.parametrize("command", [["run", "--trace"], ["sweep", "--out"]])
def test_ctrl_c_ends_every_process(tmp_path, ranks, command):
    job = start(ranks, *DMRP, *command, tmp_path / "out", "tiny", "--algorithm", "mules:Stuck")
    while "stuck" not in job.stderr.readline():
        assert job.poll() is None
    job.send_signal(signal.SIGINT)
    done = finish(job, timeout=30)
    assert done.returncode != 0
    assert "Traceback" not in done.stderr


def test_sensor_ranks_stay_light_and_have_one_thread():
    code = """
import os, sys
from dmrp_mpi.cli import main
main(["field100", "--json"])
if os.environ.get("PMI_RANK", os.environ.get("OMPI_COMM_WORLD_RANK")) == "1":
    print(os.environ["OMP_NUM_THREADS"], *sys.modules, file=sys.stderr)
"""
    threads, *modules = script(2, code).stderr.splitlines()[-1].split()
    assert "dmrp_mpi.protocol.sensor" in modules
    assert not {"numpy", "logging", "argparse", "dmrp_mpi.protocol.mule"} & set(modules)
    assert threads == ENVIRONMENT.get("OMP_NUM_THREADS", "1")
    assert script(2, code, env={"OMP_NUM_THREADS": "3"}).stderr.splitlines()[-1].startswith("3 ")


def test_waiting_ranks_sleep_instead_of_spinning():
    code = """
import time
from dmrp_mpi import Strategy, is_main_rank, simulate
class Ponderer(Strategy):
    def choose(self, stop, counts):
        time.sleep(1)
naps, sleep = [], time.sleep
time.sleep = lambda seconds: (naps.append(seconds), sleep(seconds))
simulate("tiny", algorithm=Ponderer)
if not is_main_rank():
    print(max(naps))
"""
    assert float(script(2, code).stdout) == 0.02


@pytest.mark.parametrize(
    "variables",
    [
        "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0",
        "PMI_SIZE=4 PMI_RANK=0",
        "OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK=0 PMIX_RANK=0",
        "PMI_RANK=0 PALS_RANKID=0 PALS_LOCAL_SIZE=4",
        "PMI_RANK=2 PALS_RANKID=2",
    ],
)
def test_a_launcher_from_another_mpi_is_refused(variables):
    done = launch(None, *DMRP, "tiny", env=dict(pair.split("=") for pair in variables.split()))
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.count("\n") == 1
    assert variables.split()[0] in done.stderr
    assert "different MPIs" in done.stderr


def test_a_launcher_that_gives_no_size_still_starts_one_run():
    """Only Python's copy of the variables is as on a Cray, so MPI still finds its launcher."""
    code = """
import os, sys
rank = os.environ.get("PMI_RANK") or os.environ["OMPI_COMM_WORLD_RANK"]
os.environ = {"PMI_RANK": rank, "PALS_RANKID": rank}
from dmrp_mpi.cli import main
sys.exit(main(["tiny", "--json"]))
"""
    done = script(3, code)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["ranks"] == 3


def test_the_users_thread_level_is_kept():
    code = """
import dmrp_mpi; dmrp_mpi.simulate("tiny")
from mpi4py import MPI; assert MPI.Query_thread() == MPI.THREAD_FUNNELED
"""
    done = script(2, code, env={"MPI4PY_RC_THREAD_LEVEL": "funneled"})
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("first", ["", "from mpi4py import MPI"])
def test_a_script_that_fails_on_one_rank_before_it_simulates_ends_the_job(first):
    code = f"""{first}
import dmrp_mpi
dmrp_mpi.simulate(dmrp_mpi.load("typo.csv") if dmrp_mpi.is_main_rank() else None)
"""
    done = script(3, code, timeout=60)
    assert done.returncode != 0
    assert done.stderr.count("neither a file nor") == 1
