"""What `sweep` returns."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.files import PathLike, marked, write_text
from dmrp_mpi.results import RunResult
from dmrp_mpi.study.spreadsheet import as_csv
from dmrp_mpi.study.sweeps.columns import flattened
from dmrp_mpi.study.sweeps.measures import (
    ALWAYS,
    LIFETIMES,
    MEASURES,
    RATIOS,
    has_batteries,
    measure,
)
from dmrp_mpi.study.sweeps.summary import ratios
from dmrp_mpi.study.sweeps.table import as_cells, as_text, format_of
from dmrp_mpi.study.sweeps.tasks import Failure, Optimum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUR_CSV = marked(
    rb'\A(\xef\xbb\xbf)?"instance","algorithm","ack","ranks",[^\n]*"runs_with_unserved",'
    rb'"moves_mean",[^\n]*(_ci95|_censored|optima_proved)"\n'
)
_ROWS_IN_A_NOTEBOOK = 200


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SweepResult:
    """The runs that a sweep was asked for, old and new, and their summary."""

    summary: list[dict[str, Any]]
    """A row for each case on each network or kind of field, as `sweep --json` prints them."""
    failures: list[Failure]
    planned: int
    """How many runs were asked for."""
    stored: int
    """How many of those the file held already."""
    # It also has the measures that the summary leaves out, which a figure can still be asked for.
    _full_summary: list[dict[str, Any]]
    # Each run's line, and its network's optimum.
    _lines: Sequence[tuple[bytes, Optimum | None]]
    _headline: Mapping[str, str]
    _is_in_metres: bool

    @cached_property
    def runs(self) -> list[RunResult]:
        """In the order of the lists given, whatever the order of finishing was."""
        return [RunResult.from_json(line) for line, _ in self._lines]

    def to_pandas(self, *, summary: bool = False) -> Any:
        """A DataFrame with a row for each run, or for each row of the summary."""
        try:
            import pandas  # type: ignore[import-untyped, import-not-found, unused-ignore]
        except ImportError:
            raise InputError("to_pandas needs pandas: `pip install pandas`") from None
        if summary:
            return pandas.DataFrame(flattened(self.summary))
        rows = [_row_of(run, *stored) for run, stored in zip(self.runs, self._lines, strict=True)]
        used = {name for row in rows for name, value in row.items() if value is not None}
        used.update(ALWAYS, LIFETIMES if has_batteries(used) else ())
        return pandas.DataFrame(flattened([{k: r[k] for k in r if k in used} for r in rows]))

    def to_json(self) -> str:
        """One line of JSON: what `--json` prints."""
        failures = {"failures": [f._asdict() for f in self.failures]} if self.failures else {}
        return json.dumps({"format": format_of(self.summary), "summary": self.summary, **failures})

    def to_csv(self, path: PathLike) -> None:
        """Write the summary, with a column for each parameter and setting."""
        self._check_not_dry()
        rows = flattened(self.summary)
        write_text(path, as_csv([[*rows[0]], *([*row.values()] for row in rows)]), _OUR_CSV)

    def plot(
        self,
        path: PathLike | None = None,
        *,
        x: str | None = None,
        y: str | Sequence[str] | None = None,
        lines: str | Sequence[str] | None = None,
    ) -> "Figure":
        """Draw means with intervals against what was varied, and save them if given a path."""
        from dmrp_mpi.study.sweeps.chart import draw_chart

        self._check_not_dry()
        rows, headline = self._full_summary, [*self._headline]
        return draw_chart(rows, path, x, y, lines, headline, self._is_in_metres)

    def __str__(self) -> str:
        if self.summary:
            return as_text(self.summary, self._headline)
        return f"{self.planned} runs: {self.stored} stored, {self.planned - self.stored} to do"

    def __repr__(self) -> str:
        failed = f", {len(self.failures)} failed" if self.failures else ""
        return f"<SweepResult: {self.planned} runs{failed}, {len(self.summary)} rows>"

    def _repr_html_(self) -> str:
        if not self.summary:
            return f"<p>{self}</p>"
        note, (heads, *lines), _ = as_cells(self.summary, self._headline)
        if len(lines) > _ROWS_IN_A_NOTEBOOK:
            note += f" These are the first {_ROWS_IN_A_NOTEBOOK} of {len(lines)} rows."
        tagged = [("th", heads), *(("td", line) for line in lines[:_ROWS_IN_A_NOTEBOOK])]
        rows = ("".join(f"<{tag}>{escape(c)}</{tag}>" for c in line) for tag, line in tagged)
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<table>{body}</table><p>{escape(note)}</p>"

    def _check_not_dry(self) -> None:
        if not self.summary:
            raise InputError("a dry run has no summary")


def _row_of(run: RunResult, line: bytes, best: Optimum | None) -> dict[str, Any]:
    record, measured = json.loads(line), measure(run)
    field = record.get("field") or {}
    row = {"instance": run.instance, "algorithm": run.algorithm, "ack": run.ack, "ranks": run.ranks}
    row |= {"nodes": run.nodes, "degree": field.get("degree")}
    row |= {name: field.get(name) for name in ("side", "base_at")}
    row |= {"range": run.range, "layout": field.get("layout"), "field": field.get("seed")}
    row |= {"seed": run.seed, "parameters": run.parameters or {}, "settings": run.settings or {}}
    measured |= ratios(run.algorithm, measured, best, flies="path" in record)
    for name in (*MEASURES, "unserved", *RATIOS):
        row["tours_made" if name == "tours" else name] = measured.get(name)  # `tours` is a setting.
    return row | {name: record.get(name) for name in ("version", "source_hash")}
