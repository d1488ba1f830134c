"""The logs of rtl_power and hackrf_sweep. They grow for hours, so they are streamed, and each bin keeps its maximum."""

import re
from collections import Counter
from collections.abc import Iterator
from io import TextIOWrapper
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pytest_radiocert.dsp.trace import Floats, Setting, Trace
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.refusals import line_refusal, refusal
from pytest_radiocert.files.samples import opened
from pytest_radiocert.messages import msg
from pytest_radiocert.text import read_head

MOST_BINS = 2_000_000
LONGEST_ROW = 32 * 2**20

# Date, time, the hop's low and high edges, its bin width, the number of samples, and the first level.
_ROW = re.compile(
    r'(?m)^"?\d+[-/.]\d+[-/.]\d+"?([,;\t])[ "]*\d+:\d+[\d:.,]*"?\1(?:[ "]*\d[\d.,eE+]*"? *\1){4}[ "]*-?[\dni]'
)
_NO_READING = re.compile(r"-?(?:nan(?:\(ind\))?|inf|1\.#\w*)", re.IGNORECASE)  # Windows prints the last


class _Hop(NamedTuple):
    low_hz: float
    high_hz: float
    bin_hz: float


def read(path: Path) -> Trace | None:
    """The maximum over all sweeps, in uncalibrated dB; None for any other file."""
    head = read_head(path, 2048)
    encoding = "utf-16" if head[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = head.decode(encoding, "replace")
    first = _ROW.search(text)
    if first is None or _hop(text[first.start() :], first[1]) is None:
        return None
    held: dict[_Hop, Floats] = {}
    visits: Counter[_Hop] = Counter()
    bins = 0
    for number, hop, levels in _rows(path, encoding, first[1], text.count("\n", 0, first.start())):
        visits[hop] += 1
        if hop not in held:
            held[hop], bins = levels, bins + len(levels)
        elif len(levels) == len(held[hop]):
            np.fmax(held[hop], levels, out=held[hop])
        else:
            raise _damaged(path, number)
        if bins > MOST_BINS:
            raise refusal(path, msg("has more than the limit of {most:,} frequency bins", most=MOST_BINS))
    return _trace(path, held, min(visits.values(), default=0))


def _damaged(path: Path, line: int) -> InputError:
    return line_refusal(path, line, msg("is not a whole row of rtl_power or hackrf_sweep; remove it"))


def _cells(line: str, delimiter: str) -> list[str]:
    plain = line.replace('"', "") if delimiter == "," else line.replace('"', "").replace(",", ".")
    return plain.rstrip(f"{delimiter} \n").split(delimiter)


def _hop(line: str, delimiter: str) -> _Hop | None:
    try:
        hop = _Hop(*map(float, _cells(line[:200], delimiter)[2:5]))
    except (ValueError, TypeError):
        return None
    return (
        hop if 0 <= hop.low_hz < hop.high_hz < 1e12 and 0.01 <= hop.bin_hz <= 2 * (hop.high_hz - hop.low_hz) else None
    )


def _rows(path: Path, encoding: str, delimiter: str, titles: int) -> Iterator[tuple[int, _Hop, Floats]]:
    with opened(path) as stream, TextIOWrapper(stream, encoding, errors="replace") as text:
        for number, line in enumerate(iter(lambda: text.readline(LONGEST_ROW), ""), 1):
            if len(line) == LONGEST_ROW:
                raise line_refusal(path, number, msg("is longer than the limit of {most} MiB", most=LONGEST_ROW >> 20))
            if number <= titles or line.startswith("#") or not line.strip(f'{delimiter}" \n\x1a'):
                continue
            hop = _hop(line, delimiter)
            try:
                levels = np.array(_cells(_NO_READING.sub("nan", line), delimiter)[6:], dtype=np.float64)
            except ValueError:
                raise _damaged(path, number) from None
            # bin_hz is printed with two decimals, and a cropped hop keeps up to two bins more than its width.
            if (
                hop is None
                or not -0.5 < len(levels) - _bins_across(hop) * (1 - 0.005 / hop.bin_hz) < 4 + len(levels) / 100
            ):
                raise _damaged(path, number)
            yield number, hop, levels


def _bins_across(hop: _Hop) -> float:
    return (hop.high_hz - hop.low_hz) / hop.bin_hz


def _trace(path: Path, held: dict[_Hop, Floats], sweeps: int) -> Trace:
    if len({hop.bin_hz for hop in held}) > 1:
        raise refusal(path, msg("holds sweeps with different bin widths; keep one run of the program in a file"))
    # rtl_power prints its last level twice, and has a bin on the hop's centre. hackrf_sweep's bins fill the hop.
    is_rtl = all(len(levels) > round(_bins_across(hop)) for hop, levels in held.items())
    frequencies, readings = [], []
    for hop, levels in held.items():
        count = len(levels) - 1 if is_rtl else len(levels)
        middle = count // 2 if is_rtl else (count - 1) / 2
        frequencies.append((hop.low_hz + hop.high_hz) / 2 + (np.arange(count) - middle) * hop.bin_hz)
        readings.append(levels[:count])
    x, level = np.round(np.concatenate(frequencies), 1), np.concatenate(readings)
    order = np.argsort(x)
    order = order[np.abs(level[order]) < 400]  # drops the bins that never had a reading
    x, starts = np.unique(x[order], return_index=True)
    if len(x) < 2:
        raise refusal(path, msg("a trace needs at least two points at different frequencies"))
    settings: dict[str, Setting] = {
        "model": "rtl_power" if is_rtl else "hackrf_sweep",
        "levels": "uncalibrated",
        "bin_width_hz": next(iter(held)).bin_hz,
        "sweeps": sweeps,
    }
    if sweeps > 1:
        settings["trace_mode"] = "max_hold"
    return Trace(x, np.maximum.reduceat(level[order], starts), "dB", settings=settings)
