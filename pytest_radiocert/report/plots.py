"""Which traces a reader wants to see, and what to mark on them."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pytest_radiocert.messages import msg
from pytest_radiocert.report import svg
from pytest_radiocert.report.digest import TROUBLE, Clause, deciding, is_yes_or_no, number_in, urgency
from pytest_radiocert.report.layouts import layout_of
from pytest_radiocert.report.overview import conditions_text
from pytest_radiocert.report.scales import reading
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import CaseRecord, Row, Verdict
from pytest_radiocert.results.traces import Points
from pytest_radiocert.units import hertz_text

_MOST_FAILURES = 4
_MOST_LABELS = 6
_SEARCHED, _DOTS = msg("the trace is the peak search; dots are the final results"), msg("dots are the results")
_NEAR_SHARE = 0.07
_AXES = {
    "spectrum": (msg("Frequency"), "MHz", 1e-6),
    "curve": (msg("Frequency"), "MHz", 1e-6),
    "time": (msg("Time"), "ms", 1e3),
    "pattern": (msg("Angle"), "°", 1.0),
}


class Plot(NamedTuple):
    """A picture and the line under it."""

    svg: str
    caption: str


def plots_of(clause: Clause, load: Callable[[CaseRecord], list[Points]], words: Words, stamp: str) -> list[Plot]:
    """Of each kind of trace: the worst result that has one, and the first few that did not pass. And every curve."""
    cases = {case.case_id: case for case in clause.cases}
    rows = sorted((row for row in deciding(clause.rows) if row.evidence), key=urgency)
    drawn: set[tuple[str, int]] = set()
    counts: Counter[str] = Counter()
    plots: list[Plot] = []
    for row in rows:
        case = cases[row.case_id]
        for kind, index in _kinds(row, case).items():
            is_wanted = kind == "curve" or counts[kind] < (_MOST_FAILURES if row.verdict in TROUBLE else 1)
            if is_wanted and (row.case_id, index) not in drawn:
                beside = _beside(row, case) if kind == "spectrum" and not is_yes_or_no(row) else [row]
                like = (kind, case.traces[index].unit)
                shared = {n for each in beside for n in each.evidence}
                indices = [
                    n for n, record in enumerate(case.traces) if n in shared and (record.kind, record.unit) == like
                ]
                drawn |= {(row.case_id, n) for n in indices}
                counts[kind] += 1
                if len(points := load(case)) == len(case.traces):
                    plots += _plots(beside, [points[n] for n in indices], *like, words, stamp)
    return plots


def _kinds(row: Row, case: CaseRecord) -> dict[str, int]:
    """The row's first trace of each kind. A zero span behind a search shows little, and is left out."""
    found: dict[str, int] = {}
    for index in row.evidence:
        if 0 <= index < len(case.traces):
            found.setdefault(case.traces[index].kind, index)
    return {kind: index for kind, index in found.items() if kind != "time"} or found


def _beside(row: Row, case: CaseRecord) -> list[Row]:
    """The row, then the others that were found in the same search and so share its picture."""

    def search(each: Row) -> object:
        return each.quantity, each.conditions.port, each.details.get("interferer_hz")

    others = [each for each in case.rows if each is not row and each.verdict and search(each) == search(row)]
    return [row, *sorted(others, key=urgency)]


def _plots(rows: list[Row], traces: list[Points], kind: str, unit: str, words: Words, stamp: str) -> Iterator[Plot]:
    traces = [trace for trace in traces if np.isfinite(trace.level).any()]
    if not traces:
        return
    name, x_unit, x_scale = _AXES[kind]
    if kind == "time" and max(float(trace.x[-1]) for trace in traces) >= 2:
        x_unit, x_scale = "s", 1.0
    marks = list(_marks(rows, unit, words)) if kind == "spectrum" else []
    labels, legend = (
        (f"{words(name)} [{x_unit}]", unit.replace("dBuV", "dBµV")),
        (words(msg("trace")), words(msg("limit"))),
    )
    chart, caption = svg.Chart(traces, *labels, x_scale, marks, stamp, legend), _caption(rows, kind, words)
    yield Plot(svg.polar(chart) if kind == "pattern" else svg.cartesian(chart), caption)
    if kind == "spectrum" and (near := _near_carrier(chart, rows[0])):
        yield Plot(svg.cartesian(near), " · ".join((caption, words(msg("near the carrier")))))


def _near_carrier(chart: svg.Chart, row: Row) -> svg.Chart | None:
    """A mask with several steps around the carrier is a single line on the plot of a whole search."""
    carrier_hz = next(iter(row.conditions.carriers_hz), 0.0)
    near = [trace for trace in chart.traces if np.max(np.abs(trace.x - carrier_hz)) < _NEAR_SHARE * carrier_hz]
    if len(near) < 3 or max(trace.x[-1] for trace in chart.traces) < 2 * carrier_hz:
        return None
    low_hz, high_hz = min(trace.x[0] for trace in near), max(trace.x[-1] for trace in near)
    return replace(chart, traces=near, marks=[mark for mark in chart.marks if low_hz <= mark.x <= high_hz])


def _marks(rows: list[Row], unit: str, words: Words) -> Iterator[svg.Mark]:
    for number, row in enumerate(rows):
        is_bad = row.verdict is Verdict.FAIL
        if row.quantity == "occupied_bandwidth":
            edges_hz = [number_in(row, key) for key in ("lower_hz", "upper_hz")]
            yield from (svg.Mark(hz, None, hertz_text(hz), is_bad) for hz in edges_hz if hz)
        elif row.value is not None and row.at_hz and row.unit == unit:
            text = f"{hertz_text(row.at_hz)}: {row.value:.1f}" if number == 0 or is_bad else ""
            yield svg.Mark(row.at_hz, row.value, text if number < _MOST_LABELS else "", is_bad, row.high)
        elif row.value is not None and row.at_hz and number < _MOST_LABELS:
            yield svg.Mark(row.at_hz, None, reading(row, words).value, is_bad)


def _caption(rows: list[Row], kind: str, words: Words) -> str:
    row, dots = rows[0], _SEARCHED if any(each.details.get("final") for each in rows) else _DOTS
    interferer_hz = number_in(row, "interferer_hz")
    parts = [
        words(layout_of(row, words.tables).title),
        conditions_text(row.conditions, words),
        words(msg("interferer at {frequency}", frequency=hertz_text(interferer_hz))) if interferer_hz else "",
        words(row.label) if kind in ("time", "curve") or is_yes_or_no(row) else "",
        hertz_text(row.at_hz) if kind == "pattern" and row.at_hz else "",
        words(dots) if kind == "spectrum" and row.unit in ("dBm", "dBuV/m") else "",
    ]
    return " · ".join(filter(None, parts))
