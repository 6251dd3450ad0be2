"""The trace format: JSON Lines, described in docs/traces.md."""

import gzip
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from dmrp_mpi.engine.job import Job
from dmrp_mpi.errors import CheckError, InputError
from dmrp_mpi.files import atomic_path
from dmrp_mpi.network.network import Network
from dmrp_mpi.protocol.messages import KINDS, MULE, Envelope, Message, messages_in
from dmrp_mpi.results import FORMAT, RunResult, check_format

_LONGEST_LINE = 1 << 28
_KIND_OF = {name: kind for kind, name in enumerate(KINDS)}


class TraceWriter:
    def __init__(self, stream: IO[str], job: Job) -> None:
        self._stream = stream
        network = job.network
        self._write(
            {
                "format": FORMAT,
                "trace": "dmrp_mpi",
                "algorithm": job.algorithm,
                "ack": job.rules.ack,
                "seed": job.rules.seed,
                "max_moves": job.max_moves,
                "instance": network.name,
                "nodes": network.nodes,
                "range": network.range,
                "base": network.base,
                "geographic": network.geographic,
            }
        )
        for node, name in enumerate(network.ids):
            position = None if network.positions is None else network.positions[node].tolist()
            near = network.neighbours(node).tolist()
            self._write({"node": node, "id": name, "position": position, "neighbours": near})

    def record(self, envelope: Envelope) -> None:
        # Formatted by hand: `json` takes several times as long, and there are millions of lines.
        self._stream.writelines(
            f'{{"kind": "{KINDS[kind]}", "from": {sender}, "to": {receiver}'
            + (f', "data": {list(data)}}}\n' if data else "}\n")
            for kind, sender, receiver, data in messages_in(envelope)
        )

    def finish(self, result: RunResult) -> None:
        self._stream.write(f'{{"result": {result.to_json()}}}\n')

    def _write(self, line: dict[str, Any]) -> None:
        self._stream.write(json.dumps(line) + "\n")


@contextmanager
def writing(path: str | os.PathLike[str], job: Job) -> Iterator[TraceWriter]:
    with (
        atomic_path(path) as scratch,
        gzip.open(scratch, "wt", compresslevel=3, encoding="ascii", newline="")
        if scratch.suffix.lower() == ".gz"
        else open(scratch, "w", encoding="ascii", newline="") as stream,
    ):
        yield TraceWriter(stream, job)


class TraceReader:
    """Gives the header and the network, then the messages one at a time, then the result."""

    result: RunResult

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
        while "result" not in (line := self._next()):
            try:
                message = _KIND_OF[line["kind"]], line["from"], line["to"], (*line.get("data", ()),)
            except (KeyError, TypeError):
                raise self.wrong("this is not a message") from None
            if type(message[1]) is not int or type(message[2]) is not int:
                raise self.wrong("a sender or receiver is not a number")
            yield message
        try:
            self.result = RunResult.from_json(json.dumps(line["result"]))
        except InputError as error:
            raise self.wrong(str(error)) from None
        if self._text():
            raise self.wrong("the trace goes on after its result")

    def wrong(self, cause: str) -> CheckError:
        return CheckError(f"{self._name}, line {self._line}: {cause}")

    def _read_network(self) -> Network:
        ids, positions, tables = [], [], []
        for _ in range(self.header["nodes"]):
            line = self._next()
            ids.append(line["id"])
            positions.append(line["position"])
            tables.append(np.array(line["neighbours"], dtype=np.int32))
        targets = np.concatenate(tables)
        return Network(
            name=self.header["instance"],
            base=self.header["base"],
            ids=ids,
            range=self.header["range"],
            positions=None if positions[0] is None else np.array(positions, dtype=np.float64),
            geographic=self.header["geographic"],
            offsets=np.cumsum([0, *map(len, tables)]),
            targets=targets,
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
    return f"{KINDS[kind]}{f' {list(data)}' if data else ''} from {source} to {target}"
