import ast
import sys
from pathlib import Path

import pytest
from jobs import launch

import dmrp_mpi

PACKAGE = Path(dmrp_mpi.__file__).parent
MAY_IMPORT = {
    "cli": {"study", "engine", "optimum", "protocol", "network"},
    "study": {"engine", "optimum", "protocol", "network"},
    "engine": {"protocol", "network"},
    "optimum": {"network"},
    "protocol": set(),
    "network": set(),
}


def imports_of(folder):
    for path in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_one_way(folder):
    used = {parts[1] for parts in imports_of(folder) if parts[0] == "dmrp_mpi"}
    assert used & set(MAY_IMPORT) <= MAY_IMPORT[folder] | {folder}


def test_the_protocol_has_no_mpi_clock_or_file():
    assert not {parts[0] for parts in imports_of("protocol")} & {"mpi4py", "time", "io", "numpy"}


def modules_after(code):
    done = launch(None, sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)")
    assert done.returncode == 0, done.stderr
    return {name.split(".")[0] for name in done.stdout.splitlines()[-1].split()}


def test_importing_the_package_starts_nothing():
    assert not modules_after("from dmrp_mpi import simulate, Strategy") & {"mpi4py", "numpy"}


def test_a_plain_run_imports_no_mpi_solver_or_plotting_library():
    loaded = modules_after("from dmrp_mpi.cli import main; main(['field100'])")
    assert "numpy" in loaded
    assert not loaded & {"mpi4py", "pyscipopt", "matplotlib", "networkx", "scipy"}


def test_parsing_a_solvers_arguments_imports_nothing_heavy():
    loaded = modules_after("import dmrp_mpi.cli.solve, dmrp_mpi.cli.bounds, dmrp_mpi.cli.verify")
    assert not loaded & {"numpy", "scipy", "networkx", "pyscipopt"}


def test_every_public_name_exists():
    assert [getattr(dmrp_mpi, name).__name__ for name in dmrp_mpi.__all__] == dmrp_mpi.__all__
    assert not hasattr(dmrp_mpi, "Sensor")


def test_a_name_stands_for_its_network_everywhere():
    assert dmrp_mpi.verify("tiny", dmrp_mpi.solve("tiny")).optimal_proved
    assert dmrp_mpi.bounds("tiny") == dmrp_mpi.bounds(dmrp_mpi.load("tiny"))
