"""The trace format: JSON Lines, described in docs/traces.md."""

import gzip
import json
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from dmrp_mpi.engine.job import Job
from dmrp_mpi.errors import CheckError, InputError, StrategyError
from dmrp_mpi.files import atomic_path, marked
from dmrp_mpi.network.network import Network
from dmrp_mpi.protocol.messages import KINDS, LOST, MULE, Envelope, Message, messages_in
from dmrp_mpi.results import FORMAT, LATEST_FORMAT, RunResult, check_format
from dmrp_mpi.settings import OPTIONS
from dmrp_mpi.values import plain

_LONGEST_LINE = 1 << 28
_KIND_OF = {name: kind for kind, name in enumerate(KINDS)}
_OURS = marked(rb'\A\{"format": \d+, "trace": "dmrp_mpi"')


class TraceWriter:
    def __init__(self, stream: IO[str], job: Job) -> None:
        self._stream = stream
        network, settings, options = job.network, job.settings, job.option_fields()
        is_plain = not options and network.heights is network.quality is None
        self._write(
            {
                "format": FORMAT if is_plain else LATEST_FORMAT,
                "trace": "dmrp_mpi",
                "algorithm": settings.algorithm,
                "ack": settings.ack,
                "seed": settings.seed,
                "max_moves": settings.max_moves,
                "instance": network.name,
                "nodes": network.nodes,
                "range": network.range,
                "base": network.base,
                "geographic": network.geographic,
                **options,
            }
        )
        for node in range(network.nodes):
            self._write(_node_line(network, node, with_data=job.rule is not None))

    def record(self, envelope: Envelope) -> None:
        # Formatted by hand: `json` takes several times as long, and there are millions of lines.
        name = KINDS[envelope[0] % LOST]
        end = ', "lost": true}\n' if envelope[0] >= LOST else "}\n"
        self._stream.writelines(
            f'{{"kind": "{name}", "from": {sender}, "to": {receiver}'
            + (f', "data": {list(data)}{end}' if data else end)
            for _, sender, receiver, data in messages_in(envelope)
        )

    def finish(self, ending: RunResult | StrategyError) -> None:
        if isinstance(ending, RunResult):
            self._stream.write(f'{{"result": {ending.to_json()}}}\n')
        else:
            self._write({"failure": str(ending), "format": LATEST_FORMAT})

    def _write(self, line: dict[str, Any]) -> None:
        self._stream.write(json.dumps(line) + "\n")


def _node_line(network: Network, node: int, with_data: bool) -> dict[str, Any]:
    line: dict[str, Any] = {
        "node": node,
        "id": network.ids[node],
        "position": None if network.positions is None else network.positions[node].tolist(),
        "neighbours": network.neighbours(node).tolist(),
    }
    if network.heights is not None:
        line["height"] = float(network.heights[node])
    if network.quality is not None:
        line["quality"] = network.quality[slice(*network.offsets[node : node + 2])].tolist()
    if with_data and network.data:
        line["data"] = _as_json(network.data[node])
    return line


def _as_json(value: Any) -> Any:
    """A graph's attributes can be anything. What JSON cannot hold is kept as text."""
    if isinstance(value, Mapping):
        return {str(key): _as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return [_as_json(each) for each in value]
    value = plain(value)
    return value if isinstance(value, str | int | float | None) else str(value)


@contextmanager
def writing(path: str | os.PathLike[str], job: Job) -> Iterator[TraceWriter]:
    with (
        atomic_path(path, _OURS) as scratch,
        gzip.open(scratch, "wt", compresslevel=3, encoding="ascii", newline="")
        if scratch.suffix.lower() == ".gz"
        else open(scratch, "w", encoding="ascii", newline="") as stream,
    ):
        yield TraceWriter(stream, job)


class TraceReader:
    """Gives the header and the network, then the messages one at a time, then the ending."""

    # A result, or the message of a failure.
    ending: RunResult | str

    def __init__(self, stream: IO[bytes] | gzip.GzipFile, name: str) -> None:
        self._stream = stream
        self._name = name
        self._line = 0
        try:
            self.header = self._next()
        except CheckError:
            self.header = {}
        if self.header.get("trace") != "dmrp_mpi":
            raise InputError(f"{name} is not a trace: `run --trace` writes one")
        check_format(self.header.get("format"))
        try:
            self.network = self._read_network()
        except CheckError:
            raise
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise self.wrong(f"the network is damaged ({type(error).__name__}: {error})") from None

    def messages(self) -> Iterator[Message]:
        while "result" not in (line := self._next()) and "failure" not in line:
            try:
                kind = _KIND_OF[line["kind"]] + (LOST if line.get("lost") is True else 0)
                message = kind, line["from"], line["to"], (*line.get("data", ()),)
            except (KeyError, TypeError):
                raise self.wrong("this is not a message") from None
            if type(message[1]) is not int or type(message[2]) is not int:
                raise self.wrong("a sender or receiver is not a number")
            yield message
        try:
            if "result" in line:
                self.ending = RunResult.from_json(json.dumps(line["result"]))
            else:
                self.ending = str(line["failure"])
        except InputError as error:
            raise self.wrong(str(error)) from None
        if self._text():
            raise self.wrong("the trace goes on after its result")

    def wrong(self, cause: str) -> CheckError:
        return CheckError(f"{self._name}, line {self._line}: {cause}")

    def _read_network(self) -> Network:
        ids, positions, tables = [], [], []
        heights, quality, data = [], [], []
        for _ in range(self.header["nodes"]):
            line = self._next()
            ids.append(line["id"])
            positions.append(line["position"])
            tables.append(np.array(line["neighbours"], dtype=np.int32))
            heights += [line["height"]] if "height" in line else []
            quality += [np.array(line["quality"], dtype=np.float64)] if "quality" in line else []
            data += [line["data"]] if "data" in line else []
        settings = dict(self.header.get("settings", {}))
        return Network(
            name=self.header["instance"],
            base=self.header["base"],
            ids=ids,
            range=self.header["range"],
            positions=None if positions[0] is None else np.array(positions, dtype=np.float64),
            geographic=self.header["geographic"],
            offsets=np.cumsum([0, *map(len, tables)]),
            targets=np.concatenate(tables),
            heights=np.array(heights, dtype=np.float64) if heights else None,
            quality=np.concatenate(quality) if quality else None,
            data=data or None,
            reading={name: value for name, value in settings.items() if name not in OPTIONS},
        )

    def _next(self) -> dict[str, Any]:
        text = self._text()
        try:
            line = json.loads(text)
        except (ValueError, RecursionError):
            line = None
        if isinstance(line, dict):
            return line
        if text.endswith("\n"):
            raise self.wrong("this is not a JSON object")
        raise self.wrong("the trace is cut off: it ends before its result")

    def _text(self) -> str:
        """The next line that is not blank; empty at the end."""
        while True:
            self._line += 1
            try:
                raw = self._stream.readline(_LONGEST_LINE)
            except EOFError:
                raise self.wrong("the trace is cut off: its compressed data ends early") from None
            except (gzip.BadGzipFile, zlib.error) as error:
                raise self.wrong(f"the compressed data is damaged ({error})") from None
            if not raw.isspace():
                return raw.decode(errors="replace").removeprefix("\ufeff")


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[TraceReader]:
    try:
        with open(path, "rb") as stream:
            compressed = stream.peek(2).startswith(b"\x1f\x8b")
            yield TraceReader(gzip.GzipFile(fileobj=stream) if compressed else stream, str(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error


def describe(message: Message) -> str:
    kind, sender, receiver, data = message
    source, target = ("the mule" if party == MULE else party for party in (sender, receiver))
    name = KINDS[kind] if kind < LOST else f"a lost {KINDS[kind - LOST]}"
    return f"{name}{f' {list(data)}' if data else ''} from {source} to {target}"
