"""A hash of a user's mule or sensor, so that a sweep notices when it has been edited.

A class in a module is known by the module's file, and by the files beside it that it imports. A
script or notebook also holds the call of the sweep, which is edited all the time, so a class there
is known only by its own methods and by whatever they name.
"""

import ast
import hashlib
import inspect
import logging
import re
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property, partial
from operator import attrgetter
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

_log = logging.getLogger(__name__)
_OURS = __name__.partition(".")[0]
_DEEPEST = 60
# Each module's file as it was loaded. A reload gives the module a new spec.
_loaded: dict[Path, tuple[object, str]] = {}


def source_hash(code: object, name: str) -> str | None:
    """Of a class or an object, which `name` may place in a further module. None for our own."""
    kind = code if isinstance(code, type) else type(code)
    reader = _Reader(_package(kind.__module__))
    if reader.package == _OURS:
        return None
    described = reader.describe(code)
    source = name.rpartition(":")[0]
    if source.endswith(".py"):
        reader.add_file(Path(source).resolve(), "")
    else:
        reader.add_module(source)
    return hashlib.sha256(ascii([described, *sorted(reader.files.values())]).encode()).hexdigest()


def is_found_by_name(code: type | FunctionType) -> bool:
    """Not so a lambda, nor what a function or `type` has made."""
    with suppress(AttributeError):
        return attrgetter(code.__qualname__)(sys.modules.get(code.__module__)) is code
    return False


class _Reader:
    def __init__(self, package: str) -> None:
        self.package = package
        self.files: dict[Path, str] = {}
        self._met: dict[int, object] = {}

    def describe(self, value: object, depth: int = 0) -> str:
        if value is None or isinstance(value, str | bytes | int | float):
            return ascii(value)
        if id(value) in self._met or depth > _DEEPEST:
            return "..."
        self._met[id(value)] = value
        head, parts = self._opened(value)
        inside = [self.describe(part, depth + 1) for part in parts]
        if isinstance(value, set | frozenset):  # Whose order differs from process to process.
            inside.sort()
        return f"{head}({','.join(inside)})" if inside else head

    def _opened(self, value: object) -> tuple[str, list[object]]:
        """What the value is, and the values that it depends on."""
        if isinstance(value, ModuleType):
            self.add_module(value.__name__)
            return value.__name__, []
        if isinstance(value, type | FunctionType):
            if self.add_module(value.__module__) and is_found_by_name(value):
                return value.__qualname__, [*getattr(value, "__bases__", ())]
            if not self._is_theirs(value.__module__):
                return value.__qualname__, [getattr(value, "__wrapped__", None)]
            if isinstance(value, FunctionType):
                return _text_of(value), _named_by(value)
            members = [
                each
                for each in vars(value).items()
                if callable(each[1]) or not _is_private(each[0])
            ]
            return value.__qualname__, [*value.__bases__, *members]
        if isinstance(value, Mapping):
            return "map", [*value.items()]
        if isinstance(value, list | tuple | set | frozenset):
            return "list", [*value]
        if isinstance(value, staticmethod | classmethod | MethodType):
            return "method", [value.__func__]
        if isinstance(value, property):
            return "property", [value.fget, value.fset]
        if isinstance(value, partial):
            return "partial", [value.func, value.args, value.keywords]
        if isinstance(value, cached_property):
            return "property", [value.func]
        if "numpy" in sys.modules and isinstance(value, sys.modules["numpy"].ndarray):
            return "array", [value.tolist()]
        state = getattr(value, "__dict__", {})
        if state and self._is_theirs(type(value).__module__):
            # A mule's arguments are in a run's key already.
            own = {name: each for name, each in state.items() if not name.startswith("_dmrp")}
            return "object", [type(value), own]
        if self._is_theirs(type(value).__module__):
            return "object", [type(value)]
        return re.sub(r" at 0x[0-9a-fA-F]+", "", ascii(value)), [state.get("__wrapped__")]

    def add_module(self, name: str) -> bool:
        """Whether it is a user's module with a file, which is then part of the hash."""
        path = _file_of(name)
        if path is None or name in ("__main__", "__mp_main__") or not self._is_theirs(name):
            return False
        self.add_file(path, getattr(sys.modules[name], "__package__", None) or "")
        return True

    def add_file(self, path: Path, package: str) -> None:
        if path in self.files:
            return
        self.files[path] = _as_loaded(path)
        root = path.parents[len(package.split(".")) if package else 0]
        for name in _imported_by(path, package):
            top = _package(name)
            if top == _OURS or (_is_installed(root) and top != self.package):
                continue
            place = root.joinpath(*name.split("."))
            if (place / "__init__.py").is_file():
                self.add_file(place / "__init__.py", name)
            elif place.with_suffix(".py").is_file():
                self.add_file(place.with_suffix(".py"), name.rpartition(".")[0])

    def _is_theirs(self, module: str | None) -> bool:
        top = _package(module or "")
        if top in (self.package, "__main__"):
            return True
        if top == _OURS or top in sys.stdlib_module_names:
            return False
        path = _file_of(module or "")
        return path is None or not _is_installed(path)


def _as_loaded(path: Path) -> str:
    """The file's text, unless the code in memory is older than it."""
    module = next((m for name, m in [*sys.modules.items()] if _is_at(name, path)), None)
    if module is None:
        return _read(path)
    if path not in _loaded or _loaded[path][0] is not module.__spec__:
        text = _read(path)
        running = [code for code in _functions_in(module) if code.co_filename == module.__file__]
        with suppress(SyntaxError, ValueError):
            written = set(_nested(compile(path.read_bytes(), path, "exec", dont_inherit=True)))
            running = [code for code in running if code not in written]
        if running:
            _log.warning("%s has changed since it was imported: the earlier code runs", path.name)
        _loaded[path] = module.__spec__, text + "".join(map(_compiled_form, running))
    return _loaded[path][1]


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="latin-1")  # Any bytes, with one kind of line end.
    except OSError:
        return ""


def _imported_by(path: Path, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else ""
            if base := ".".join(filter(None, (above, node.module))):
                yield base
                yield from (f"{base}.{alias.name}" for alias in node.names if alias.name != "*")


def _functions_in(module: ModuleType) -> Iterator[CodeType]:
    for value in [*vars(module).values()]:
        for each in vars(value).values() if isinstance(value, type) else [value]:
            if isinstance(each, FunctionType):
                yield each.__code__


def _named_by(function: FunctionType) -> list[object]:
    """Its defaults, and the globals and enclosing variables that it uses."""
    names = {name for code in _nested(function.__code__) for name in code.co_names}
    used = [function.__globals__[name] for name in sorted(names & function.__globals__.keys())]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # Not yet assigned.
            used.append(cell.cell_contents)
    return [function.__defaults__, function.__kwdefaults__, *used]


def _text_of(function: FunctionType) -> str:
    """Its source where Python has it, since compiled code differs between Python's versions."""
    if function.__code__.co_name != "<lambda>":  # Two of those can share one line of source.
        with suppress(OSError, SyntaxError):
            return inspect.getsource(function.__code__)
    return _compiled_form(function.__code__)


def _compiled_form(outer: CodeType) -> str:
    def constants(code: CodeType) -> list[object]:
        plain = (each for each in code.co_consts if not isinstance(each, CodeType))
        return [sorted(map(ascii, each)) if isinstance(each, frozenset) else each for each in plain]

    return ascii([(code.co_code, code.co_names, constants(code)) for code in _nested(outer)])


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _is_private(name: str) -> bool:
    """Python's own notes on a class, such as its first line's number."""
    return name.startswith(("__", "_abc_"))


def _package(module: str) -> str:
    return module.partition(".")[0]


def _file_of(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    return Path(file).resolve() if isinstance(file, str) else None


def _is_at(module: str, path: Path) -> bool:
    return path.stem in (*re.split(r"[./\\]", module), "__init__") and _file_of(module) == path


def _is_installed(path: Path) -> bool:
    return any(map(path.is_relative_to, _library_folders()))


@cache
def _library_folders() -> list[Path]:
    folders = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    return [Path(folder).resolve() for folder in folders]
