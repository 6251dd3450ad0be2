"""The summary as a table to read. The CSV and the JSON hold all its columns."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from dmrp_mpi.study.sweeps.columns import (
    Rows,
    flattened,
    measured_in,
    network_columns,
    option_columns,
    shown,
    varied,
)

_NOT_IN_FORMAT_1 = {
    "parameters",
    "outdated",
    "runs_failed",
    "versus",
    "optima_proved",
    "delivery_mean",
}
_NOT_IN_FORMAT_2 = {
    "side",
    "range",
    "networks",
    "compared_with",
    "pieces_mean",
    "mules_used_mean",
    "tours_mean",
    "frames_mean",
}
_COUNTS = {"fields": "fields", "networks": "networks", "runs": "runs", "runs_failed": "failed"}


def format_of(rows: Rows) -> int:
    """The oldest format that has all the summary's columns."""
    columns = rows[0].keys() if rows else set()
    if columns & _NOT_IN_FORMAT_2:
        return 3
    return 2 if columns & _NOT_IN_FORMAT_1 else 1


def as_text(rows: Rows, headline: Mapping[str, str]) -> str:
    note, lines, labels = as_cells(rows, headline)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = (
        "  ".join(
            cell.ljust(width) if index < labels else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )
    return "\n".join([*map(str.rstrip, aligned), *([note] if note else [])])


def as_cells(rows: Rows, headline: Mapping[str, str]) -> tuple[str, list[list[str]], int]:
    """A closing note, the lines with the heads first, and how many columns are labels."""
    if format_of(rows) == 1:
        return "", _plain_lines(rows), 3
    parameters, settings = option_columns(rows)
    flat = flattened(rows)
    # The name of a field by degree says all of its kind. That of a field by size is too long.
    networks = network_columns(rows) if "range" in rows[0] else ["instance"]
    options = [*networks, *settings, "algorithm", *parameters.values(), "ack"]
    labels = [name for name in options if name in varied(flat, options) or name == "algorithm"]
    columns = {name: [shown(row[name]) for row in flat] for name in labels}
    for name in columns.keys() & {"sensor", "channel"}:  # Their defaults are typed as `none`.
        columns[name] = [row[name] or "none" for row in flat]
    if "outdated" in rows[0]:
        labels.append("code")
        columns["code"] = [shown(r["source_hash"]) + " (outdated)" * r["outdated"] for r in rows]
    if "compared_with" in rows[0]:
        labels.append("compared with")
        columns["compared with"] = [shown(row["compared_with"]) for row in rows]
    for name, head in _COUNTS.items():
        if name in rows[0]:
            columns[head] = [shown(row[name]) for row in rows]
    taken, censored = measured_in(rows), False
    for measure, head in headline.items():
        is_censored = any(row.get(f"{measure}_censored") for row in rows)
        if measure in taken or is_censored:
            columns[head] = _with_intervals(rows, measure)
        if is_censored and not measure.endswith("_diff"):
            censored = True
            columns[f"ended before {head}"] = [str(row[f"{measure}_censored"]) for row in rows]
    if any(row["runs_with_unserved"] for row in rows):
        columns["runs with unserved"] = [str(row["runs_with_unserved"]) for row in rows]
    unvaried = [name for name in options if name not in labels]
    note = _note(flat[0], unvaried, next(iter(headline.values())))
    if censored:
        note += " Runs that ended before a death are left out of its mean, which may be too low."
    heads = ["ACKs" if head == "ack" else head for head in columns]
    return note, [heads, *map(list, zip(*columns.values(), strict=True))], len(labels)


def _note(row: Mapping[str, Any], unvaried: Sequence[str], compared: str) -> str:
    bare = {"instance": row["instance"], "ack": "ACKs" if row["ack"] else "no ACKs"}
    same = [bare.get(name) or f"{name} {shown(row[name])}" for name in unvaried]
    rival = "what the row is compared with" if "compared_with" in row else row.get("versus")
    sentences = [
        "Means +/- half their 95% interval.",
        f"The difference is in {compared}, from {rival}." if rival else "",
        f"In every row: {', '.join(same)}." if same else "",
    ]
    return " ".join(filter(None, sentences))


def _with_intervals(rows: Rows, measure: str) -> list[str]:
    pairs = [(row[f"{measure}_mean"], row[f"{measure}_ci95"]) for row in rows]
    largest = max(abs(mean or 0) for mean, _ in pairs)
    digits = max(0, 3 - math.floor(math.log10(largest))) if largest else 1
    digits = min(digits, 2) if measure.startswith(("moves", "rounds", "mules")) else digits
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
