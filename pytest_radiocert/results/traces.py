"""The points of a case's traces, as one .npz file."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.results.model import CaseSummary

_FIELDS = ("x", "level", "high", "low")


@dataclass(frozen=True, eq=False)
class Points:
    """One trace and, where they apply, its upper and lower limit at each point."""

    x: Floats
    level: Floats
    high: Floats | None = None
    low: Floats | None = None


def pack(traces: list[Points]) -> bytes:
    """Join the traces end to end, so that a case with hundreds of them is still a few arrays.

    `lengths` has a row per trace and a column per field. An even axis, or a level line, is stored as its two ends.
    """
    columns = [[_shortened(getattr(trace, name)) for trace in traces] for name in _FIELDS]
    arrays = {
        name: np.concatenate(column).astype(np.float64 if name == "x" else np.float32)
        for name, column in zip(_FIELDS, columns, strict=True)
    }
    lengths = np.array([[len(part) for part in column] for column in columns]).T
    stream = io.BytesIO()
    np.savez(stream, allow_pickle=False, lengths=lengths, points=[len(trace.x) for trace in traces], **arrays)
    return stream.getvalue()


def _shortened(values: Floats | None) -> Floats:
    if values is None:
        return np.empty(0)
    steps = values[1:] - values[:-1]
    return values[[0, -1]] if len(steps) > 1 and np.ptp(steps) <= 1e-6 * abs(steps[0]) else values


def unpack(data: bytes) -> list[Points]:
    """The reverse of `pack`."""
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        cuts = np.cumsum(stored["lengths"], axis=0)[:-1]
        columns = [np.split(stored[name], cuts[:, index]) for index, name in enumerate(_FIELDS)]
        counts = stored["points"]

    def whole(values: Floats, count: int) -> Floats:
        return np.linspace(values[0], values[-1], count) if len(values) != count else values

    return [
        Points(whole(x, n), whole(level, n), whole(high, n) if len(high) else None, whole(low, n) if len(low) else None)
        for n, x, level, high, low in zip(counts, *columns, strict=True)
    ]


def load(folder: Path, case: CaseSummary) -> list[Points]:
    """The case's traces, in the order of `case.traces`. Empty where the file is gone or damaged."""
    if case.trace_file is None:
        return []
    try:
        return unpack((folder / "traces" / Path(case.trace_file).name).read_bytes())
    except (OSError, ValueError, LookupError, EOFError, zipfile.BadZipFile):
        return []
