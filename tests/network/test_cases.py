"""One small field, in the forms that real files have."""

import csv
import gzip
import json
from pathlib import Path

import pytest

from dmrp_mpi.cli import main

CASES = Path(__file__).parent / "cases"
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("packed", [False, True], ids=["plain", "gzip"])
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_case_runs_on_the_right_network(case, packed, tmp_path, capsys):
    content = (CASES / case["file"]).read_bytes()
    path = tmp_path / "nameless"
    path.write_bytes(gzip.compress(content) if packed else content)
    assert main([str(path), *case["options"].split(), "--ack", "--json"]) == 0
    output, said = capsys.readouterr()
    result = json.loads(output)
    assert (result["nodes"], result["edges"]) == (int(case["nodes"]), int(case["edges"]))
    assert str((result["route_ids"] or result["route"])[0]) == case["base_id"]
    assert case["warning_names"] in said
    assert ("far from" in said) == bool(case["warning_names"])


MORE = list(csv.DictReader((CASES / "more" / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", MORE, ids=lambda case: case["file"])
def test_each_harder_case_is_read_rightly_or_refused_by_name(case, capsys):
    status = main([str(CASES / "more" / case["file"]), *case["options"].split(), "--ack", "--json"])
    output, said = capsys.readouterr()
    assert case["message_names"] in said.replace(case["file"], "")
    assert status == (0 if case["outcome"] == "read" else 2)
    if status == 0:
        result = json.loads(output)
        assert (result["nodes"], result["edges"]) == (int(case["nodes"]), int(case["edges"]))
        assert result["route_ids"][0] == case["base_id"]
