"""Reading what a result claims, whoever wrote it. Only `format` and `route` are required."""

import json
import os
import sys
from collections import Counter
from collections.abc import Callable, Mapping
from numbers import Integral
from reprlib import repr as short_repr
from typing import Any

from dmrp_mpi.errors import InputError
from dmrp_mpi.results import RunResult, SolveResult, check_format

_MOST_BYTES = 2**28


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _is_number(value: Any) -> bool:
    return (_is_whole(value) or isinstance(value, float)) and abs(value) <= sys.float_info.max


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _list_of(is_item: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list | tuple) and all(map(is_item, value))


_KINDS: list[tuple[str, Callable[[Any], bool], tuple[str, ...]]] = [
    ("a list of node indices", _list_of(_is_whole), ("route", "witnesses", "unserved")),
    ("a list of ids as text", _list_of(_is_text), ("route_ids",)),
    ("a whole number", _is_whole, ("nodes", "edges", "base", "moves", "lower_bound")),
    ("a finite number", _is_number, ("range", "distance", "gap")),
    ("true or false", lambda value: isinstance(value, bool), ("optimal",)),
    ("text", _is_text, ("fingerprint", "method")),
]


def claims_of(result: object) -> dict[str, Any]:
    """The result's fields, each of the right type. A null claims nothing, and is left out."""
    if isinstance(result, RunResult | SolveResult):
        fields: Mapping[str, Any] = vars(result)
    elif not isinstance(result, Mapping):
        raise InputError(f"not a result of `run` or `solve`, but a {type(result).__name__}")
    elif "format" not in result:
        raise InputError("not a result: it has no 'format'")
    else:
        check_format(result["format"])
        fields = result
    claims = {key: _without_point(value) for key, value in fields.items() if value is not None}
    if "route" not in claims:
        raise InputError("not a result of `run` or `solve`: it has no 'route'")
    for kind, fits, keys in _KINDS:
        for key in keys:
            if key in claims and not fits(claims[key]):
                raise InputError(f"'{key}' must be {kind}, not {short_repr(claims[key])}")
    return claims


def _without_point(value: Any) -> Any:
    """Some languages write every number as a float, and JSON makes 3.0 the same as 3."""

    def whole(item: Any) -> Any:
        return int(item) if isinstance(item, float) and item.is_integer() else item

    return list(map(whole, value)) if isinstance(value, list) else whole(value)


def read_result(path: str | os.PathLike[str]) -> Any:
    """One JSON value, from a file in any of the Unicode encodings that shells write."""
    try:
        with open(path, "rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path} is not a result: it is over {_MOST_BYTES >> 20} MB")
    if not content.strip():
        raise InputError(f"{path} is empty")
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError:
        raise InputError(f"{path} is not Unicode text: save it as UTF-8") from None
    except json.JSONDecodeError as error:
        hint = "; of a sweep, check one line at a time" if error.msg == "Extra data" else ""
        raise InputError(f"{path} is not one JSON object ({error}){hint}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a result: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers differ on which of two equal keys counts, so neither can be vouched for."""
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise ValueError(f"it has {key!r} {count} times")
    return dict(pairs)
