"""The points of a case's traces, as one .npz file."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.results.model import CaseSummary


@dataclass(frozen=True, eq=False)
class Points:
    """One trace and, where they apply, its upper and lower limit at each point."""

    x: Floats
    level: Floats
    high: Floats | None = None
    low: Floats | None = None


def pack(traces: list[Points]) -> bytes:
    """Join the traces end to end, so that a case with hundreds of them is still five arrays."""

    def joined(parts: list[Floats | None]) -> Floats:
        filled = [np.full(len(t.x), np.nan) if p is None else p for t, p in zip(traces, parts, strict=True)]
        return np.concatenate(filled).astype(np.float32)

    stream = io.BytesIO()
    np.savez(
        stream,
        lengths=np.array([len(t.x) for t in traces]),
        x=np.concatenate([t.x for t in traces]).astype(np.float64),
        level=joined([t.level for t in traces]),
        high=joined([t.high for t in traces]),
        low=joined([t.low for t in traces]),
    )
    return stream.getvalue()


def unpack(data: bytes) -> list[Points]:
    """The reverse of `pack`."""
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        cuts = np.cumsum(stored["lengths"])[:-1]
        columns = [np.split(stored[name], cuts) for name in ("x", "level", "high", "low")]
    return [
        Points(x, level, None if np.isnan(high).all() else high, None if np.isnan(low).all() else low)
        for x, level, high, low in zip(*columns, strict=True)
    ]


def load(folder: Path, case: CaseSummary) -> list[Points]:
    """The case's traces, in the order of `case.traces`. Empty where the file is gone or damaged."""
    if case.trace_file is None:
        return []
    try:
        return unpack((folder / "traces" / Path(case.trace_file).name).read_bytes())
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return []
