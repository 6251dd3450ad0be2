"""Rows for tables, in which each parameter and setting has a column of its own."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from dmrp_mpi.network.vocabulary import READING_OPTIONS
from dmrp_mpi.settings import OPTIONS
from dmrp_mpi.study.sweeps.figures import RATIOS, Figures

# The columns that say which network a row is of, when it is a kind of field.
KIND = ("nodes", "degree", "layout")

_TAKEN = re.compile(
    "|".join(
        [
            *("instance", "ranks", "fields?", "runs(_.*)?", "source_hash", "outdated", "version"),
            *("versus", "param_.*", "optim(um|a)_.*", *KIND, *OPTIONS, *READING_OPTIONS),
            *(f"{name}(_diff)?(_mean|_sd|_ci95)?" for name in (*Figures._fields, *RATIOS)),
        ]
    )
)


def column_of(parameter: str) -> str:
    """Its own name, unless one of our columns has that."""
    return f"param_{parameter}" if _TAKEN.fullmatch(parameter) else parameter


def option_columns(rows: Sequence[Mapping[str, Any]]) -> tuple[list[str], list[str]]:
    """Those of the parameters, and those of the settings."""
    parameters = dict.fromkeys(name for row in rows for name in row.get("parameters") or ())
    settings = dict.fromkeys(name for row in rows for name in row.get("settings") or ())
    return [*map(column_of, parameters)], [*settings]


def flattened(rows: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """All with the same columns. What a row does not use is None."""
    parameters, settings = option_columns(rows)
    flat = []
    for row in rows:
        cells: dict[str, Any] = {}
        for name, value in row.items():
            if name == "parameters":
                cells |= dict.fromkeys(parameters) | {column_of(k): v for k, v in value.items()}
            elif name == "settings":
                cells |= dict.fromkeys(settings) | {k: _cell(v) for k, v in value.items()}
            else:
                cells[name] = value
        flat.append(cells)
    return flat


def varied(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> list[str]:
    return [name for name in columns if len({repr(row.get(name)) for row in rows}) > 1]


def shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.15g}"  # Without the noise of `linspace` or `arange`.
    return "-" if value is None else str(value)


def _cell(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value
