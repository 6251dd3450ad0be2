"""The manual's planner runs as written."""

import json

from test_docs import blocks, shell


def test_the_manuals_planner_serves_everyone_by_a_longer_way_than_tsp(tmp_path):
    (tmp_path / "compass.py").write_text(*blocks("docs/planners.md", "python"))
    shell(*blocks("docs/planners.md", "sh"), tmp_path)
    lines = map(json.loads, (tmp_path / "compass.jsonl").read_text().splitlines())
    distances = {line["algorithm"]: line["distance"] for line in lines}
    assert distances["compass.py:Compass"] > distances["tsp"]
