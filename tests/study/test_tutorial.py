"""The manual's study runs as written, and prints what the manual shows."""

import sys

from test_docs import blocks, shell, succeed


def test_from_an_idea_to_a_figure(tmp_path):
    mule, script = blocks("docs/study.md", "python")
    (tmp_path / "stride.py").write_text(mule)
    (command,) = blocks("docs/study.md", "sh")
    printed = [shell(command, tmp_path), succeed(None, sys.executable, "-c", script, cwd=tmp_path)]
    assert printed == blocks("docs/study.md", "text")
    assert {"stride.png", "acks.pdf"} <= {path.name for path in tmp_path.iterdir()}


def test_the_reference_example():
    (script,) = blocks("docs/sweeps.md", "python")
    assert "scout" in succeed(None, sys.executable, "-c", script)
