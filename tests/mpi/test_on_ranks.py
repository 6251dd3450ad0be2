import sys

import pytest
from jobs import TESTS, launch, needs_mpi


@needs_mpi
@pytest.mark.parametrize("ranks", [2, 4])
def test_the_pytest_mpi_suite_passes_and_skips_nothing(ranks):
    # Through mpi4py, a failure on one rank aborts the rest instead of leaving them waiting.
    pytest_on_each = (sys.executable, "-m", "mpi4py", "-m", "pytest", "-p", "no:cacheprovider")
    options = ("-xq", "--with-mpi", "--no-skips", TESTS / "mpi" / "on_ranks")
    done = launch(ranks, *pytest_on_each, *options, timeout=280)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count(" passed") == ranks


def test_this_pytest_has_not_loaded_mpi():
    assert "mpi4py.MPI" not in sys.modules
