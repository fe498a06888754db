"""The engine: one Node.js process, started on first use and kept, which serves one call at a time.

packages/cli/src/bridge/channel.ts describes the frames that cross its socket.
"""

from __future__ import annotations

import atexit
import contextlib
import hashlib
import json
import os
import select
import signal
import socket
import struct
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._locate import engine_root, node

_CALL, _MODEL, _ROWS, _END, _CANCEL, _PROGRESS, _REPLY, _ARRAY = range(1, 9)
_HEAD = struct.Struct("<BQ")
#: The most bytes of a table in one frame.
_ROWS_BYTES = 1 << 20
#: Frames are gathered up to this size, so that a small call is one write.
_GATHERED_BYTES = 1 << 16
#: The engine keeps this many models, with this much text in all, and always the last one.
_MOST_MODELS = 32
_MOST_MODEL_CHARS = 64 << 20
#: How long an engine may take to end by itself. On a master it has a job to cancel.
_LEAVING_S = 0.2
_LEAVING_MASTER_S = 8.0
_LOG_TAIL_BYTES = 4000


class EngineError(RuntimeError):
    """The engine died, or failed for a cause that is not in the input."""

    def __init__(self, message: str, code: str = "internal") -> None:
        super().__init__(message)
        self.code = code


class InputError(ValueError):
    """The engine refused a table, an option or a model. `warnings` often explain why."""

    def __init__(self, message: str, code: str = "invalid_option", warnings: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.code = code
        self.warnings = list(warnings)


@dataclass(frozen=True)
class Paths:
    """Files that the engine reads itself."""

    paths: list[str]


@dataclass(frozen=True)
class Stream:
    """The bytes of one .npy file or Arrow stream. A chunk is sent before the next is asked for."""

    name: str
    chunks: Iterable[bytes | memoryview]


Table = Paths | Stream | None


@dataclass(frozen=True)
class Server:
    url: str
    token: str | None = field(default=None, repr=False)


class ModelRef:
    """The text of a model file, and the key under which the engine keeps that model."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.key = hashlib.sha256(text.encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ModelRef) and other.key == self.key

    def __hash__(self) -> int:
        return hash(self.key)


@dataclass
class Reply:
    value: dict[str, Any]
    arrays: dict[str, NDArray[Any]]
    model: ModelRef | None


OnProgress = Callable[[dict[str, Any]], None]


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"an option cannot be of type {type(value).__name__}")


_to_json = json.JSONEncoder(allow_nan=False, default=_plain, separators=(",", ":")).encode


def _options_json(options: Mapping[str, Any]) -> str:
    fields = []
    for name, value in options.items():
        try:
            fields.append(f"{_to_json(name)}:{_to_json(value)}")
        except (TypeError, ValueError) as error:
            raise InputError(f"Invalid {name}: {error}.") from None
    return "{" + ",".join(fields) + "}"


def _pieces(chunks: Iterable[bytes | memoryview]) -> Iterator[memoryview]:
    for chunk in chunks:
        view = memoryview(chunk)
        if view.nbytes > 0:
            view = view.cast("B")
            for at in range(0, len(view), _ROWS_BYTES):
                yield view[at : at + _ROWS_BYTES]


class _Died(Exception):
    """The socket has closed under a call."""


class _Process:
    """An engine process, and Python's side of its socket."""

    def __init__(self) -> None:
        if os.name != "posix":
            raise EngineError("The Python package runs on Linux and macOS. On Windows, use WSL.")
        command = [node(), str(engine_root() / "packages/cli/bundle/bridge.js")]
        # All that it prints goes to a file with no name, which can neither fill up as a pipe does nor stay.
        self._log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(None)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _ROWS_BYTES)
        with theirs:
            # In a session of its own it hears no terminal's signals, and its children can be ended with it.
            self._child = subprocess.Popen(
                [*command, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self._incoming = select.poll()
        self._incoming.register(self._socket, select.POLLIN)
        self._gathered = bytearray()
        #: The length of each model that the engine holds, by key, with the one last used at the end.
        self._models: dict[str, int] = {}
        self._surroundings: dict[str, object] = {}
        self.on_master = False

    def has_spoken(self) -> bool:
        """Between calls, this means that it has died."""
        return bool(self._incoming.poll(0))

    def _write(self, data: bytes | bytearray | memoryview) -> None:
        try:
            self._socket.sendall(data, getattr(socket, "MSG_NOSIGNAL", 0))
        except ConnectionError:
            raise _Died from None

    def send(self, kind: int, body: bytes | memoryview = b"") -> None:
        self._gathered += _HEAD.pack(kind, len(body))
        if len(self._gathered) + len(body) <= _GATHERED_BYTES:
            self._gathered += body
        else:
            self.flush()
            self._write(body)

    def flush(self) -> None:
        if self._gathered:
            self._write(self._gathered)
            self._gathered = bytearray()

    def _fill(self, view: memoryview) -> None:
        while view:
            try:
                count = self._socket.recv_into(view)
            except ConnectionError:
                count = 0
            if count == 0:
                raise _Died
            view = view[count:]

    def _read(self, size: int) -> bytearray:
        data = bytearray(size)
        self._fill(memoryview(data))
        return data

    def receive(self) -> tuple[int, bytearray]:
        self.flush()
        kind, size = _HEAD.unpack(self._read(_HEAD.size))
        return kind, self._read(size)

    def receive_array(self, dtype: str, shape: list[int]) -> NDArray[Any]:
        self._read(_HEAD.size)
        array = np.empty(shape, dtype)
        self._fill(array.reshape(-1).view(np.uint8).data)
        return array

    def changed_surroundings(self, with_environment: bool) -> dict[str, object]:
        """Relative paths, TMPDIR and proxies mean to the engine what they mean to Python now."""
        now: dict[str, object] = {"environment": dict(os.environ)} if with_environment else {}
        with contextlib.suppress(FileNotFoundError):
            now["folder"] = os.getcwd()
        changed = {name: value for name, value in now.items() if self._surroundings.get(name) != value}
        self._surroundings.update(now)
        return changed

    def holds(self, model: ModelRef | None) -> bool:
        return model is not None and model.key in self._models

    def offer(self, model: ModelRef) -> list[str]:
        """Sends a model unless the engine holds it, and gives the keys of those that make room for it."""
        is_held = self._models.pop(model.key, None) is not None
        forgotten = []
        if not is_held:
            self.send(_MODEL, model.text.encode())
            room = _MOST_MODEL_CHARS - len(model.text)
            while self._models and (len(self._models) >= _MOST_MODELS or sum(self._models.values()) > room):
                forgotten.append(next(iter(self._models)))
                del self._models[forgotten[-1]]
        return forgotten

    def note_held(self, model: ModelRef) -> None:
        self._models[model.key] = len(model.text)

    def stop(self) -> str:
        """Ends it with its children, and says how it ended and what it printed last."""
        try:
            with contextlib.suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._child.wait(_LEAVING_MASTER_S if self.on_master else _LEAVING_S)
        finally:
            if self._child.returncode is None:
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._child.pid, signal.SIGKILL)
            status = self._child.wait()
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES))
        printed = self._log.read().decode(errors="replace").strip()
        self.disown()
        how = f"with status {status}" if status >= 0 else f"by signal {-status} ({signal.strsignal(-status)})"
        hint = " The system may have run out of memory." if status == -signal.SIGKILL else ""
        return f"{how}.{hint}" + (f" It last printed:\n{printed}" if printed else "")

    def disown(self) -> None:
        """Closes this Python's descriptors, and leaves the process as it is."""
        self._socket.close()
        self._log.close()
        # In a forked child this finds that the engine is not its own, which spares a warning.
        self._child.poll()


class _Exchange:
    """One call. If the caller's own chunks or callback fail, it is cancelled and the engine is kept."""

    def __init__(self, process: _Process, on_progress: OnProgress | None) -> None:
        self._process = process
        self._on_progress = on_progress
        self._head: dict[str, Any] | None = None
        self.reply = Reply({}, {}, None)
        self.failure: Exception | None = None

    def run(self, request: dict[str, object], options: str, table: Table, model: ModelRef | None) -> None:
        process = self._process
        # To read the environment would add a tenth to each of many small predictions.
        is_repeat = request["op"] == "predict" and process.holds(model) and not process.on_master
        request.update(process.changed_surroundings(not is_repeat), progress=self._on_progress is not None)
        if model is not None:
            request.update(model=model.key, forget=process.offer(model))
        process.send(_CALL, f'{_to_json(request)[:-1]},"options":{options}}}'.encode())
        if isinstance(table, Stream):
            self._send_rows(_pieces(table.chunks))
        while self._head is None:
            self._take_frame()
        if model is not None and self._head["held"]:
            process.note_held(model)
        if self.failure is None and (error := self._head.get("error")):
            message, code = error["message"], error["code"]
            self.failure = (
                InputError(message, code, error.get("warnings", ()))
                if error["status"] < 500
                else EngineError(message, code)
            )

    def _send_rows(self, pieces: Iterator[memoryview]) -> None:
        # The engine may answer before the table has ended, as when it refuses an option.
        while self._head is None and self.failure is None:
            try:
                piece = next(pieces, None)
            except Exception as error:  # noqa: BLE001 (it is raised once the engine has answered)
                return self._cancel(error)
            if piece is None:
                return self._process.send(_END)
            self._process.send(_ROWS, piece)
            while self._head is None and self._process.has_spoken():
                self._take_frame()

    def _cancel(self, error: Exception) -> None:
        self.failure = error
        self._process.send(_CANCEL)

    def _take_frame(self) -> None:
        kind, body = self._process.receive()
        message = json.loads(body)
        if kind == _REPLY:
            self._head = message
            self.reply.value = message.get("value", {})
            if message.get("model"):
                self.reply.model = ModelRef(self._process.receive()[1].decode())
            for own in message.get("arrays", ()):
                self.reply.arrays[own["name"]] = self._process.receive_array(own["dtype"], own["shape"])
        elif self._on_progress is not None and self.failure is None:
            try:
                self._on_progress(message)
            except Exception as error:  # noqa: BLE001 (it is raised once the engine has answered)
                self._cancel(error)


class _Engine:
    """Keeps a process for the calls of all threads, which take turns."""

    def __init__(self) -> None:
        self.turn = threading.RLock()
        self.process: _Process | None = None
        self.is_busy = False

    def stop(self) -> str:
        process, self.process = self.process, None
        return process.stop() if process else ""

    def call(
        self,
        request: dict[str, object],
        options: str,
        table: Table,
        model: ModelRef | None,
        on_progress: OnProgress | None,
    ) -> Reply:
        if self.process is not None and self.process.has_spoken():
            self.stop()
        try:
            self.is_busy = True
            process = self.process = self.process or _Process()
            process.on_master = "server" in request
            exchange = _Exchange(process, on_progress)
            exchange.run(request, options, table, model)
            process.on_master = False
        except _Died:
            raise EngineError(f"The engine ended during the call, {self.stop()}") from None
        except BaseException:
            # Ctrl-C may have cut a frame in two, and only the end of the process stops the kernel at once.
            self.stop()
            raise
        finally:
            self.is_busy = False
        if exchange.failure is not None:
            raise exchange.failure
        return exchange.reply


_engine = _Engine()


def call(
    op: str,
    options: Mapping[str, Any],
    *,
    table: Table = None,
    model: ModelRef | None = None,
    server: Server | None = None,
    on_progress: OnProgress | None = None,
) -> Reply:
    """Runs one of the operations in packages/cli/src/bridge/operations.ts."""
    request: dict[str, object] = {"op": op}
    if isinstance(table, Paths):
        request["paths"] = [os.fsdecode(path) for path in table.paths]
    elif table is not None:
        request["stream"] = table.name
    if server is not None:
        token = {} if server.token is None else {"token": server.token}
        request["server"] = {"url": server.url, **token}
    arguments = (request, _options_json(options), table, model, on_progress)
    engine = _engine
    with engine.turn:
        if not engine.is_busy:
            return engine.call(*arguments)
        # This call comes from within another, which waits for it.
        inner = _Engine()
        try:
            return inner.call(*arguments)
        finally:
            inner.stop()


def _after_fork() -> None:
    global _engine
    inherited, _engine = _engine.process, _Engine()
    if inherited is not None:
        inherited.disown()


@atexit.register
def _at_exit() -> None:
    # The engine of a daemon thread that is still at work ends when it sees its socket close.
    if _engine.turn.acquire(blocking=False):
        _engine.stop()
        _engine.turn.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
