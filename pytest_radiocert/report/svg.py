"""Plots as small inline SVG. A plotting library would cost more time than all the rest of a report."""

import math
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.results.traces import Points
from pytest_radiocert.units import number_text

_WIDTH, _HEIGHT = 760, 236
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 746, 22, 200
_DEEPEST_DB = 130.0
_TRACE, _LIMIT, _GRID, _INK, _GOOD = "#1f5fa8", "#c62828", "#e1e5ea", "#39424e", "#1b6e3c"


class Mark(NamedTuple):
    """A result on the plot: a dot, or without a level an upright line."""

    x: float
    level: float | None
    text: str = ""
    is_bad: bool = False
    limit: float | None = None
    """The text keeps clear of it."""


@dataclass(frozen=True)
class Chart:
    """What to draw. `x_scale` turns stored x into the unit of `x_label`."""

    traces: list[Points]
    x_label: str
    y_label: str
    x_scale: float = 1.0
    marks: list[Mark] = field(default_factory=list)
    stamp: str = ""
    """Written into the picture, so that it goes wherever the picture is pasted."""
    legend: tuple[str, str] = ("trace", "limit")


def thinned(columns: Floats, level: Floats) -> tuple[Floats, Floats]:
    """At most the highest and the lowest point in each column of pixels, so that no peak is lost."""
    starts = np.flatnonzero(np.diff(np.floor(columns), prepend=-np.inf))
    if len(level) <= 2 * len(starts):
        return columns, level
    ends = np.column_stack([np.maximum.reduceat(level, starts), np.minimum.reduceat(level, starts)])
    return np.repeat(columns[starts], 2), ends.ravel()


def _ticks(low: float, high: float, most: int) -> list[float]:
    power = math.pow(10, math.floor(math.log10((high - low) / most)))
    step = next(power * n for n in (1, 2, 5, 10) if power * n * most >= high - low)
    return [n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _text(x: float, y: float, text: str, anchor: str = "middle", colour: str = _INK, more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}"{more}>{escape(text)}</text>'


def _line(x: Floats, y: Floats, colour: str, width: float = 1.0) -> str:
    points = " ".join(f"{a:.0f},{b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True))
    return f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round"/>'


def _picture(chart: Chart, parts: list[str]) -> str:
    has_limit = any(trace.high is not None or trace.low is not None for trace in chart.traces)
    parts.append(_text(_LEFT, _HEIGHT - 5, f"— {chart.legend[0]}", "start", _TRACE))
    if has_limit:
        parts.append(_text(_LEFT + 90, _HEIGHT - 5, f"— {chart.legend[1]}", "start", _LIMIT))
    if chart.stamp:
        parts.append(_text(_RIGHT, 13, chart.stamp, "end", "#7b1fa2", ' font-weight="bold"'))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" font-size="11" '
        f'font-family="sans-serif"><rect width="{_WIDTH}" height="{_HEIGHT}" fill="#fff"/>{"".join(parts)}</svg>'
    )


def _level_range(chart: Chart) -> tuple[float, float]:
    """Room for every peak, limit and mark. Only the depths of a trace may be cut off."""
    limits = [line[np.isfinite(line)] for t in chart.traces for line in (t.high, t.low) if line is not None]
    needed = np.concatenate([*limits, [mark.level for mark in chart.marks if mark.level is not None]])
    levels = np.concatenate([needed, *(trace.level[np.isfinite(trace.level)] for trace in chart.traces)])
    top = float(np.max(levels))
    bottom = min(max(float(np.min(levels)), top - _DEEPEST_DB), float(np.min(needed, initial=top)))
    return 5 * math.floor(bottom / 5 - 0.2), 5 * math.ceil((top + 0.1 * (top - bottom)) / 5 + 0.2)


def cartesian(chart: Chart) -> str:
    """Level against frequency or time. A range of more than a decade and a half is drawn logarithmically."""
    first, last = (float(end([end(trace.x) for trace in chart.traces])) * chart.x_scale for end in (np.min, np.max))
    last = last if last > first else first + 1
    is_log = first > 0 and last / first > 30
    bottom, top = _level_range(chart)

    def across(x: Floats) -> Floats:
        share = (
            np.log(np.maximum(x, first) / first) / math.log(last / first) if is_log else (x - first) / (last - first)
        )
        return np.asarray(np.interp(share, (0, 1), (_LEFT, _RIGHT)))

    def up(level: Floats) -> Floats:
        return np.asarray(np.interp(level, (bottom, top), (_BOTTOM, _TOP)))

    x_ticks = _decades(first, last) if is_log else _ticks(first, last, 10)
    y_ticks = _ticks(bottom, top, 8)
    parts = [_text(4, 13, chart.y_label, "start"), _text(_RIGHT, _HEIGHT - 5, chart.x_label, "end")]
    for tick, x in zip(x_ticks, across(np.array(x_ticks)), strict=True):
        parts += [f'<path d="M{x:.0f} {_TOP}V{_BOTTOM}" stroke="{_GRID}"/>', _text(x, _BOTTOM + 14, number_text(tick))]
    for tick, y in zip(y_ticks, up(np.array(y_ticks)), strict=True):
        parts += [
            f'<path d="M{_LEFT} {y:.0f}H{_RIGHT}" stroke="{_GRID}"/>',
            _text(_LEFT - 5, y + 4, f"{tick:g}", "end"),
        ]
    parts.append(f'<path d="M{_LEFT} {_TOP}H{_RIGHT}V{_BOTTOM}H{_LEFT}Z" fill="none" stroke="#98a2ae"/>')
    for name, colour, width in (("level", _TRACE, 1.0), ("high", _LIMIT, 1.6), ("low", _LIMIT, 1.6)):
        for trace in chart.traces:
            if (level := getattr(trace, name)) is not None and (known := np.isfinite(level)).any():
                columns, level = thinned(across(trace.x[known] * chart.x_scale), level[known])
                is_corner = np.ones(len(level), bool)
                is_corner[1:-1] = (level[1:-1] != level[:-2]) | (level[1:-1] != level[2:])
                parts.append(_line(columns[is_corner], up(level[is_corner]), colour, width))
    labelled: list[tuple[float, float]] = []
    for mark in chart.marks:
        x = float(across(np.array(mark.x * chart.x_scale)))
        y, limit_y = (None if level is None else float(up(np.array(level))) for level in (mark.level, mark.limit))
        parts += _mark(mark, x, y, limit_y, labelled)
    return _picture(chart, parts)


def _decades(first: float, last: float) -> list[float]:
    steps = (1,) if last / first > 2000 else (1, 2, 5)
    powers = range(math.floor(math.log10(first)), math.ceil(math.log10(last)) + 1)
    return [tick for power in powers for step in steps if first <= (tick := step * math.pow(10, power)) <= last]


def _mark(
    mark: Mark, x: float, y: float | None, limit_y: float | None, labelled: list[tuple[float, float]]
) -> list[str]:
    """Marks come most important first, and a label that would cover an earlier one is left out."""
    colour = _LIMIT if mark.is_bad else _GOOD
    if y is None:
        shape, y = f'<path d="M{x:.0f} {_TOP + 18}V{_BOTTOM}" stroke="{colour}" stroke-dasharray="4 3"/>', _TOP + 20
    else:
        shape = f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.5" fill="{colour}" stroke="#fff"/>'
    y = limit_y + 2 if limit_y is not None and 0 < y - limit_y < 20 else y
    half = 3.2 * len(mark.text)
    x = min(max(x, _LEFT + half), _RIGHT - half)
    if not mark.text or any(abs(x - other_x) < 2 * half and abs(y - other_y) < 14 for other_x, other_y in labelled):
        return [shape]
    labelled.append((x, y))
    halo = ' stroke="#fff" stroke-width="3" paint-order="stroke"'
    return [shape, _text(x, y - 7, mark.text, colour=colour, more=halo)]


def polar(chart: Chart) -> str:
    """Level against the turntable's angle in degrees, clockwise from the top."""
    middle_x, middle_y, radius = _WIDTH / 2, _HEIGHT / 2, _HEIGHT / 2 - 20
    bottom, top = _level_range(chart)
    bottom = top - min(max(top - bottom, 20), 50)

    def place(angle_deg: Floats, share: Floats) -> tuple[Floats, Floats]:
        angle = np.radians(angle_deg)
        return middle_x + radius * share * np.sin(angle), middle_y - radius * share * np.cos(angle)

    parts = [_text(_LEFT, 13, chart.y_label, "start"), _text(_RIGHT, _HEIGHT - 5, chart.x_label, "end")]
    for angle_deg in range(0, 360, 30):
        x, y = place(np.array(float(angle_deg)), np.array([0, 1, 1.13]))
        parts += [_line(x[:2], y[:2], _GRID), _text(x[2], y[2] + 4, f"{angle_deg}°")]
    for level in np.arange(top, bottom, -10):
        ring = radius * (level - bottom) / (top - bottom)
        parts.append(f'<circle cx="{middle_x}" cy="{middle_y}" r="{ring:.1f}" fill="none" stroke="#c5ccd4"/>')
        parts.append(_text(middle_x + 3, middle_y - ring + 11, f"{level:g}", "start", more=' font-size="9"'))
    for trace in chart.traces:
        for line, colour in ((trace.level, _TRACE), (trace.high, _LIMIT)):
            if line is not None and (known := np.isfinite(line)).any():
                angles_deg, levels = thinned(trace.x[known], line[known])
                if np.ptp(angles_deg) >= 330:
                    angles_deg, levels = np.append(angles_deg, angles_deg[0]), np.append(levels, levels[0])
                parts.append(_line(*place(angles_deg, np.clip((levels - bottom) / (top - bottom), 0, 1)), colour, 1.5))
    return _picture(chart, parts)
