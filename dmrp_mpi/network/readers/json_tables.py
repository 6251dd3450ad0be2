"""JSON within the limits on size and depth, and the shapes that a table takes in it."""

import json
import re
from itertools import chain
from typing import Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.faults import LineError
from dmrp_mpi.network.readers.numbers import is_number
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.records import Records, Row, as_cell, flattened

_BETWEEN = re.compile(r"(?:\s++|(?://|#|```).*+)*+(?=\S)")  # Space, comments or a code fence.


def parse_json(text: str) -> Any:
    """The value, or a list of them if the text holds several, as JSON Lines does."""
    limits.check_items(sum(map(text.count, ",[{")))
    decoder, found, at = json.JSONDecoder(object_pairs_hook=_without_repeats), [], 0
    try:
        while start := _BETWEEN.match(text, at):
            value, at = decoder.raw_decode(text, start.end())
            found.append(value)
            limits.check_items(len(found))
    except json.JSONDecodeError as error:
        raise LineError(
            error.lineno, f"the JSON is broken: {error.msg.removesuffix(' at')}"
        ) from None
    except RecursionError:
        limits.check_depth(limits.MAX_DEPTH + 1)
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None
    level, depth = found, 0
    while level := [each for each in level if type(each) is dict or type(each) is list]:
        limits.check_depth(depth := depth + 1)
        level = list(chain.from_iterable(v.values() if isinstance(v, dict) else v for v in level))
    return found[0] if len(found) == 1 else found


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key. If the keys are ids, Python would silently drop a node."""
    made = dict(pairs)
    if len(made) < len(pairs):
        for key, value in pairs:
            if value != made[key] and isinstance(value, dict | list):
                raise InputError(f"the key {key[:40]!r} is repeated in the JSON")
    return made


def table_in(value: Any) -> Records | None:
    """The table that a value is, if it has the shape of one.

    That is a list of records or rows, an object of columns or of ids, or a single record.
    """
    if isinstance(value, list) and any(value):
        if all(isinstance(row, dict) or row is None for row in value):
            return Records(_flat_rows([row or {} for row in value]), typed=True)
        if all(isinstance(row, list) for row in value):
            has_header = value[1:] and value[0] and all(_is_name(cell) for cell in value[0])
            return _of_lists(value[1:] if has_header else value, value[0] if has_header else None)
    if not isinstance(value, dict) or not value:
        return None
    columns, rows = value.get("columns"), value.get("data")
    if isinstance(columns, list) and isinstance(rows, list) and rows:  # pandas: orient="split"
        return _of_lists(rows, columns) if all(isinstance(row, list) for row in rows) else None
    if _are_columns(list(value)):
        return _of_columns(value)
    if all(isinstance(row, dict) for row in value.values()):
        keyed = [{"id": key, **flattened(row)} for key, row in value.items()]
        return Records(keyed, typed=True)
    if all(_is_point(row) or row is None for row in value.values()):
        return Records([{"id": key, "position": row} for key, row in value.items()], typed=True)
    return Records([flattened(value)], typed=True)


def _flat_rows(rows: list[Row]) -> list[Row]:
    """Copies would double a large file's memory, so rows that are flat stay as they are."""
    kinds = set(map(type, chain.from_iterable(map(dict.values, rows))))
    is_flat = dict not in kinds and all(map(str.isascii, set(chain.from_iterable(rows))))
    return rows if is_flat else list(map(flattened, rows))


def _is_name(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.lstrip("-+.")[:1].isdigit()


def _is_point(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, int | float) for each in value)


def _are_columns(keys: list[str]) -> bool:
    keys = keys[: limits.MAX_COLUMNS]
    links = set(map(names.link_role, keys))
    return names.names_coordinates(names.roles_of(keys)) or {"source", "target"} <= links


def _of_lists(rows: list[list[Any]], header: list[Any] | None) -> Records:
    width = len(header or rows[0])
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(f"record {number} has {len(row)} values, and the first has {width}")
    keys = list(map(as_cell, header or range(width)))
    table = [dict(zip(keys, row, strict=True)) for row in rows]
    return Records(table, named=header is not None, typed=True)


def _of_columns(value: dict[str, Any]) -> Records:
    lists = {as_cell(key): cells for key, cells in value.items() if isinstance(cells, dict | list)}
    if not any(map(names.role_of, lists)) and not any(map(names.link_role, lists)):
        return Records([flattened(value)], typed=True)  # one record
    longest = max(map(len, lists.values()))
    rows: dict[object, Row] = {}
    for name, cells in lists.items():
        if len(cells) == longest or isinstance(cells, dict):
            for at, cell in cells.items() if isinstance(cells, dict) else enumerate(cells):
                rows.setdefault(at, {})[name] = cell
        elif names.role_of(name) or names.link_role(name) or names.id_rank(name) == 0:
            raise InputError(f"{name[:40]!r} has {len(cells)} values, and another has {longest}")
    if isinstance(reach := value.get("range"), int | float) or (
        isinstance(reach, str) and is_number(reach)
    ):
        return Records([row | {"range": reach} for row in rows.values()], typed=True)
    return Records(list(rows.values()), typed=True)
