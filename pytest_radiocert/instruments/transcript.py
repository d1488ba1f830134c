"""A run's exchanges with its instruments, one JSON object to a line. docs/transcripts.md describes the lines."""

import base64
import contextlib
import dataclasses
import enum
import functools
import hashlib
import inspect
import itertools
import json
import re
import threading
import zlib
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.instruments.roles import Clock
from pytest_radiocert.version import __version__

FORMAT = 1
FOLDER = "transcripts"
MOST_BYTES = 64 * 2**20
MOST_BLOCK_BYTES = 32 * 2**20
"""Of those, for the data of traces, captures and waveforms. After that they are kept by digest."""
_LARGEST_BLOCK_BYTES = 8 * 2**20
_LONGEST_LINE = 2000

Entry = dict[str, Any]


def digest(data: bytes) -> Entry:
    """What tells this data from other data."""
    return {"bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}


class Transcript:
    """One bench's file under `folder`/transcripts. It is made at the first exchange, and never replaces another.

    Each line reaches the system as it is written, so a run that is killed keeps them all. A full disk ends the
    transcript, never the run.
    """

    def __init__(self, folder: Path, bench_name: str) -> None:
        self.path: Path | None = None
        self._folder, self._bench_name = Path(folder) / FOLDER, bench_name
        self._stream: BinaryIO | None = None
        self._has_ended = False
        self._bytes = self._block_bytes = 0
        self._lock = threading.Lock()

    def write(self, entry: Entry) -> None:
        """Add a line."""
        line = _line(entry)
        with self._lock:
            if self._has_ended:
                return
            self._bytes += len(line)
            try:
                self._stream = self._stream or self._create()
                self._has_ended = self._bytes > MOST_BYTES
                self._stream.write(_line({"full": MOST_BYTES}) if self._has_ended else line)
            except OSError:
                self._has_ended = True

    def _create(self) -> BinaryIO:
        self._folder.mkdir(parents=True, exist_ok=True)
        name = re.sub(r"[^\w-]+", "_", self._bench_name)[:40]
        for count in itertools.count(1):
            path = self._folder / f"{name}-{count}.jsonl"
            with contextlib.suppress(FileExistsError):
                stream = path.open("xb", buffering=0)
                break
        self.path, started = path, datetime.now().astimezone().isoformat(timespec="seconds")
        stream.write(_line({"format": FORMAT, "bench": self._bench_name, "version": __version__, "started": started}))
        return stream

    def pack(self, data: bytes) -> Entry:
        """A block's digest and, while there is room, its data."""
        if len(data) > min(_LARGEST_BLOCK_BYTES, MOST_BLOCK_BYTES - self._block_bytes):
            return digest(data)
        packed = base64.b64encode(zlib.compress(data, 1)).decode("ascii")
        self._block_bytes += len(packed)
        return digest(data) | {"zlib": packed}

    def close(self) -> None:
        """Let go of the file. Later lines are dropped."""
        with self._lock:
            self._has_ended = True
            if self._stream:
                self._stream.close()


def _line(entry: Entry) -> bytes:
    return json.dumps(entry, separators=(",", ":"), default=str).encode("ascii") + b"\n"


class Scribe:
    """Writes one instrument's lines. It is also the driver's clock, so that a replay ends a wait at the same poll."""

    def __init__(self, transcript: Transcript, role: str, clock: Clock) -> None:
        self._transcript, self._role, self._clock = transcript, role, clock
        self._is_in_call = False
        self._packed: set[str] = set()

    def _write(self, **entry: object) -> None:
        self._transcript.write({"t": round(self._clock.now(), 3), "role": self._role, **entry})

    def now(self) -> float:
        """Read the bench's clock."""
        now_s = self._clock.now()
        self._write(now=now_s)
        return now_s

    def sleep(self, seconds: float) -> None:
        """Let bench time pass."""
        self._clock.sleep(seconds)

    def opening(self) -> None:
        """The link is about to be opened."""
        self._write(open=True)

    def sent(self, message: str, data: bytes | None) -> None:
        """It is written first, so that a run which hangs shows where."""
        self._write(send=message, **({} if data is None else {"upload": digest(data)}))

    def heard(self, reply: str | bytes) -> None:
        """A line or a block has come."""
        if isinstance(reply, bytes):
            self._write(block=self._transcript.pack(reply))
        elif len(reply) > _LONGEST_LINE:
            self._write(long_reply=self._transcript.pack(reply.encode("latin-1")))
        else:
            self._write(reply=reply)

    def failed(self, stage: str, cause: str) -> None:
        """`stage` is open, send or read."""
        self._write(fault=cause, stage=stage)

    def follow(self, driver: object, name: str, config: InstrumentConfig, only_changes: bool) -> None:
        """Write down what the driver is, and from now on each call that it gets from outside."""
        settings = config.model_dump(mode="json", exclude_defaults=True)
        self._write(driver=name, config=settings, only_changes=only_changes)
        for method, _ in inspect.getmembers(type(driver), inspect.isfunction):
            if not method.startswith("_"):
                setattr(driver, method, self._followed(method, getattr(driver, method)))

    def _followed(self, name: str, method: Callable[..., object]) -> Callable[..., object]:
        @functools.wraps(method)
        def call(*args: object, **kwargs: object) -> object:
            if self._is_in_call:
                return method(*args, **kwargs)
            self._write(call=name, args=self._plain(args), kwargs={k: self._plain(v) for k, v in kwargs.items()})
            self._is_in_call = True
            try:
                result = method(*args, **kwargs)
            except BaseException as error:
                self._write(raised=type(error).__name__, text=str(error), interrupted=not isinstance(error, Exception))
                raise
            finally:
                self._is_in_call = False
            self._write(returned=result if isinstance(result, float | int | str) else None)
            return result

        return call

    def _plain(self, value: object) -> object:
        """An argument as JSON. Each object says what kind it is."""
        if isinstance(value, enum.Enum):
            return {"kind": type(value).__name__, "value": value.value}
        if isinstance(value, np.generic):
            return self._plain(value.item())
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, set | frozenset):
            return {"kind": "set", "items": [self._plain(item) for item in value]}
        if isinstance(value, list | tuple):
            return [self._plain(item) for item in value]
        if isinstance(value, dict):
            return {"kind": "dict", "fields": {str(key): self._plain(item) for key, item in value.items()}}
        if isinstance(value, np.ndarray):
            return {"kind": "array", "dtype": value.dtype.str, "data": self._pack_once(value.tobytes())}
        if dataclasses.is_dataclass(value):
            fields = {f.name: self._plain(getattr(value, f.name)) for f in dataclasses.fields(value) if f.init}
            return {"kind": type(value).__name__, "fields": fields}
        return {"kind": type(value).__name__}

    def _pack_once(self, data: bytes) -> Entry:
        """A generator is given the same waveform in every case."""
        known = digest(data)
        if known["sha256"] in self._packed:
            return known
        self._packed.add(known["sha256"])
        return self._transcript.pack(data)
