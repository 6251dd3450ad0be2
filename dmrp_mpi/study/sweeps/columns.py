"""Rows for tables, in which each parameter and setting has a column of its own."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from dmrp_mpi.network.vocabulary import READING_OPTIONS
from dmrp_mpi.settings import OPTIONS
from dmrp_mpi.study.sweeps.measures import MEASURES, RATIOS

Rows = Sequence[Mapping[str, Any]]

# The columns that describe a kind of field.
KIND = ("degree", "nodes", "side", "range", "base_at", "layout")

_TAKEN = re.compile(
    "|".join(
        [
            *("instance", "ranks", "fields?", "runs(_.*)?", "source_hash", "outdated", "version"),
            *("versus", "param_.*", "optim(um|a)_.*", "nodes", "degree", "layout"),
            *OPTIONS,
            *READING_OPTIONS,
            *(f"{name}(_diff)?(_mean|_sd|_ci95)?" for name in (*MEASURES, "unserved", *RATIOS)),
        ]
    )
)


def column_of(parameter: str, row: Mapping[str, Any]) -> str:
    """Its own name, unless one of our columns has that."""
    return f"param_{parameter}" if parameter in row or _TAKEN.fullmatch(parameter) else parameter


def option_columns(rows: Rows) -> tuple[list[str], list[str]]:
    """The columns of the parameters, and those of the settings."""
    parameters = dict.fromkeys(name for row in rows for name in row.get("parameters") or ())
    settings = dict.fromkeys(name for row in rows for name in row.get("settings") or ())
    return [column_of(name, rows[0]) for name in parameters], [*settings]


def flattened(rows: Rows) -> list[dict[str, Any]]:
    """The rows with a column for each parameter and setting. What a row does not use is None."""
    parameters, settings = option_columns(rows)
    flat = []
    for row in rows:
        cells: dict[str, Any] = {}
        for name, value in row.items():
            if name == "parameters":
                cells |= dict.fromkeys(parameters)
                cells |= {column_of(k, rows[0]): v for k, v in value.items()}
            elif name == "settings":
                cells |= dict.fromkeys(settings) | {k: _cell(v) for k, v in value.items()}
            else:
                cells[name] = value
        flat.append(cells)
    return flat


def varied(rows: Rows, columns: Sequence[str]) -> list[str]:
    return [name for name in columns if len({repr(row.get(name)) for row in rows}) > 1]


def network_columns(rows: Rows) -> list[str]:
    """The columns that tell the rows' networks apart."""
    if all(row.get("layout") for row in rows):
        return [name for name in KIND if any(row.get(name) is not None for row in rows)]
    return ["instance", "range"] if "range" in rows[0] else ["instance"]


def measured_in(rows: Rows) -> list[str]:
    """The measures, differences and ratios of which some row has a mean."""
    means = (name for name in rows[0] if any(row[name] is not None for row in rows))
    return [name.removesuffix("_mean") for name in means if name.endswith("_mean")]


def shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.15g}"  # This hides the rounding noise of `linspace` and `arange`.
    return "-" if value is None else str(value)


def _cell(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value
