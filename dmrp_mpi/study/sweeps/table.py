"""The summary as a table to read. The CSV and the JSON hold all its columns."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from dmrp_mpi.study.sweeps.columns import flattened, option_columns, shown, varied

Rows = Sequence[Mapping[str, Any]]

# Shown when they were measured, under these heads.
_MEASURES = {
    "moves": "moves",
    "moves_diff": "difference",
    "ratio_to_route": "/ best route",
    "ratio_to_bound": "/ bound",
    "rounds": "rounds",
    "messages": "messages",
    "delivery": "delivery",
    "energy_max": "worst joules",
    "wait_mean": "mean wait",
}
_SIGNS_OF_A_STUDY = {"parameters", "outdated", "runs_failed", "versus", "optima_proved"}


def is_plain(rows: Rows) -> bool:
    """Whether the summary has only the columns of format 1."""
    return not rows or _SIGNS_OF_A_STUDY.isdisjoint(rows[0])


def as_text(rows: Rows) -> str:
    note, lines, labels = as_cells(rows)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = (
        "  ".join(
            cell.ljust(width) if index < labels else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )
    return "\n".join([*map(str.rstrip, aligned), *([note] if note else [])])


def as_cells(rows: Rows) -> tuple[str, list[list[str]], int]:
    """A closing note, the lines with the heads first, and how many columns are labels."""
    if is_plain(rows):
        return "", _plain_lines(rows), 3
    parameters, settings = option_columns(rows)
    flat = flattened(rows)
    options = ["instance", *settings, "algorithm", *parameters, "ack"]
    labels = [name for name in options if name in varied(flat, options) or name == "algorithm"]
    columns = {name: [shown(row[name]) for row in flat] for name in labels}
    if "sensor" in columns:  # As it is typed.
        columns["sensor"] = [row["sensor"] or "none" for row in flat]
    if "outdated" in rows[0]:
        labels.append("code")
        columns["code"] = [shown(r["source_hash"]) + " (outdated)" * r["outdated"] for r in rows]
    counts = {"fields": "fields", "runs": "runs", "runs_failed": "failed"}
    columns |= {
        h: [shown(row[name]) for row in rows] for name, h in counts.items() if name in rows[0]
    }
    for measure, head in _MEASURES.items():
        if any(row.get(f"{measure}_mean") is not None for row in rows):
            columns[head] = _with_intervals(rows, measure)
    if any(row["runs_with_unserved"] for row in rows):
        columns["runs with unserved"] = [str(row["runs_with_unserved"]) for row in rows]
    note = _note(flat[0], [name for name in options if name not in labels])
    heads = ["ACKs" if head == "ack" else head for head in columns]
    return note, [heads, *map(list, zip(*columns.values(), strict=True))], len(labels)


def _note(row: Mapping[str, Any], unvaried: Sequence[str]) -> str:
    bare = {"instance": row["instance"], "ack": "ACKs" if row["ack"] else "no ACKs"}
    same = [bare.get(name) or f"{name} {shown(row[name])}" for name in unvaried]
    sentences = [
        "Means +/- half their 95% interval.",
        f"The difference is in moves, from {row['versus']}." if "versus" in row else "",
        f"In every row: {', '.join(same)}." if same else "",
    ]
    return " ".join(filter(None, sentences))


def _with_intervals(rows: Rows, measure: str) -> list[str]:
    pairs = [(row[f"{measure}_mean"], row[f"{measure}_ci95"]) for row in rows]
    largest = max(abs(mean or 0) for mean, _ in pairs)
    digits = max(0, 3 - math.floor(math.log10(largest))) if largest else 1
    digits = min(digits, 2) if measure.startswith(("moves", "rounds")) else digits
    sign = "+" if measure.endswith("_diff") else ""
    halves = ["" if half is None else f"{half:.{digits}f}" for _, half in pairs]
    width = max(map(len, halves))
    return [
        ("-" if mean is None else f"{mean:{sign}.{digits}f}")
        + (f" +/- {half:>{width}}" if half else " " * (width and width + 5))
        for (mean, _), half in zip(pairs, halves, strict=True)
    ]


def _plain_lines(rows: Rows) -> list[list[str]]:
    heads = ["moves", "sd", "95% +/-", "messages", "sd", "95% +/-", "runs with unserved"]
    lines = [["instance", "algorithm", "ACKs", "runs", *heads]]
    for row in rows:
        figures = [
            "-" if (value := row[f"{measure}_{part}"]) is None else f"{value:.{digits}f}"
            for measure, digits in (("moves", 2), ("messages", 1))
            for part in ("mean", "sd", "ci95")
        ]
        case = [row["instance"], row["algorithm"], shown(row["ack"])]
        lines.append([*case, str(row["runs"]), *figures, str(row["runs_with_unserved"])])
    return lines
