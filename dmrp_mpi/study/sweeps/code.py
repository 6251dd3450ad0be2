"""A mule or a sensor rule as a sweep holds it: checked once, and able to travel to a worker."""

import copy
import inspect
import io
import marshal
import pickle
import platform
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from types import CodeType
from typing import Any

from dmrp_mpi.engine.algorithms import find_mule, sensor_class
from dmrp_mpi.errors import InputError, StrategyError
from dmrp_mpi.plugins.arguments import parameters_of
from dmrp_mpi.plugins.faults import describe_exception
from dmrp_mpi.plugins.source_hash import SourceHash, is_found_by_name, source_hash
from dmrp_mpi.settings import Value, name_of


@dataclass(eq=False)
class Code:
    """`given` is a name, a class or an object; on a worker, either of the last two is a pickle."""

    name: str
    given: Any
    is_mule: bool
    hash: SourceHash | None = None
    # A class, whose constructor may take parameters.
    kind: type | None = None
    # What an object was made with.
    held: dict[str, Value] = field(default_factory=dict)
    # Whether its class and `held` give the same mule again; and whether a shell can name the class.
    is_remade: bool = True
    is_importable: bool = True
    is_sent: bool = False

    @classmethod
    def of(cls, given: Any, *, is_mule: bool) -> "Code":
        found = find_mule(given) if is_mule else sensor_class(given)
        code = cls(name_of(given), given, is_mule, source_hash(found, name_of(given)))
        if isinstance(found, type):
            code.kind = found
        else:
            code.held = parameters_of(found)
        if not isinstance(given, str):
            kind = code.kind or type(found)
            code.is_remade = code.kind is not None or code._can_be_remade()
            code.is_importable = kind.__module__ != "__main__" and is_found_by_name(kind)
        return code

    def _can_be_remade(self) -> bool:
        with suppress(Exception):
            return source_hash(type(self.given)(**self.held), self.name) == self.hash
        return False

    def check_needs(self, parameters: Container[str]) -> None:
        """A constructor that lacks an argument would fail in every run."""
        constructor = getattr(self.kind, "__init__", None)
        if not inspect.isfunction(constructor):
            return
        signature = inspect.signature(constructor, follow_wrapped=False)
        for each in [*signature.parameters.values()][1:]:
            is_named = each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
            if is_named and each.default is each.empty and each.name not in parameters:
                raise InputError(
                    f"{self.name} needs the parameter {each.name}: add --param {each.name}=VALUE"
                )

    def for_a_run(self) -> Any:
        """An object is copied, so that no run starts with what another has learnt."""
        if isinstance(self.given, bytes):
            return _unpickled(self.name, self.given)
        if isinstance(self.given, str) and self.is_sent and self.hash:
            _check_here(self.name, self.is_mule, self.hash)
        try:
            return copy.deepcopy(self.given)
        except Exception as error:
            raise InputError(f"cannot copy {self.name}: {describe_exception(error)}") from error

    @cached_property
    def portable(self) -> str | bytes:
        if isinstance(self.given, str):
            return self.given
        try:
            return _pickled(self.given)
        except Exception as error:
            raise InputError(f"{self.name} cannot be sent to other processes: {error}") from None

    def __reduce__(self) -> tuple[Any, ...]:
        known = self.is_mule, self.hash, None, self.held, self.is_remade, self.is_importable
        return Code, (self.name, self.portable, *known, True)


@lru_cache
def _check_here(name: str, is_mule: bool, expected: SourceHash) -> None:
    """Another host may lack the module, or have an older copy of it."""
    try:
        found = Code.of(name, is_mule=is_mule)
    except StrategyError as error:
        raise InputError(f"a worker on {platform.node()}: {error}") from None
    if found.hash != expected:
        raise InputError(f"a worker on {platform.node()} has another version of {name}")


def _pickled(given: Any) -> bytes:
    # Unlike pickle, it carries a class from a notebook, a script or a function.
    import cloudpickle  # type: ignore[import-untyped, import-not-found, unused-ignore]

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            if isinstance(value, CodeType):  # With its file's name, which a failure quotes.
                return marshal.loads, (marshal.dumps(value),)
            return super().reducer_override(value)

    with io.BytesIO() as file:
        Pickler(file).dump(given)
        return file.getvalue()


def _unpickled(name: str, pickled: bytes) -> Any:
    try:
        return pickle.loads(pickled)
    except Exception as error:
        cause = describe_exception(error)
        raise InputError(f"a worker on {platform.node()} cannot load {name}: {cause}") from None
