import re
from xml.etree import ElementTree

import numpy as np
import pytest
from made_up import results, row

from pytest_radiocert.report import svg
from pytest_radiocert.report.digest import clauses_of
from pytest_radiocert.report.plots import plots_of
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import TraceRecord
from pytest_radiocert.results.traces import Points


def drawn(picture, shape):
    return ElementTree.fromstring(picture).findall(f"{{*}}{shape}")


def corners(line):
    return np.array(re.findall(r"([\d.]+),([\d.]+)", line.get("points")), float)


def test_a_peak_of_one_point_in_a_million_is_drawn_where_its_mark_is():
    x, level = np.linspace(1e9, 2e9, 1_000_001), np.random.default_rng(1).normal(-70, 2, 1_000_001)
    level[250_000] = -10
    picture = svg.cartesian(
        svg.Chart([Points(x, level, np.full(len(x), -13.0))], "", "", 1e-6, [svg.Mark(1.25e9, -10)])
    )
    (trace, limit), (dot,) = map(corners, drawn(picture, "polyline")), drawn(picture, "circle")
    top = trace[np.argmin(trace[:, 1])]
    assert top == pytest.approx([float(dot.get("cx")), float(dot.get("cy"))], abs=1)
    assert (top[0] - limit[0, 0]) / (limit[-1, 0] - limit[0, 0]) == pytest.approx(0.25, abs=0.002)
    assert top[1] < limit[0, 1]
    assert len(picture) < 25_000


def test_a_pattern_points_at_its_maximum():
    angle = np.arange(0.0, 360, 5)
    picture = svg.polar(svg.Chart([Points(angle, 40 + 10 * np.sin(np.radians(angle)))], "", ""))
    ring = drawn(picture, "circle")[0]
    around = corners(drawn(picture, "polyline")[-1]) - [float(ring.get("cx")), float(ring.get("cy"))]
    right, down = around[np.argmax(np.hypot(*around.T))]
    assert np.degrees(np.arctan2(right, -down)) == pytest.approx(90, abs=8)


def plotted(rows, kind="spectrum", points=None):
    (clause,) = clauses_of(results(*rows, case={"traces": [TraceRecord(kind=kind)]}))
    loaded = []

    def load(case):
        loaded.append(case.conditions.port)
        return [Points(np.linspace(1e9, 2e9, 11), np.full(11, -40.0))] if points is None else points

    return plots_of(clause, load, Words(), "SIMULATED"), loaded


def test_only_the_worst_and_a_few_failures_are_loaded():
    passing = [row(value=-20 - n, port=f"p{n}", evidence=[0]) for n in range(9)]
    assert plotted(passing)[1] == ["p0"]
    assert plotted(passing + [row(value=-n, port=f"f{n}", evidence=[0]) for n in range(9)])[1] == [
        "f0",
        "f1",
        "f2",
        "f3",
    ]


@pytest.mark.parametrize("kind", ["spectrum", "time", "pattern", "curve"])
@pytest.mark.parametrize("level", [[-40.0], [-40.0, np.nan, -np.inf, -300.0]])
def test_odd_traces_give_valid_pictures(kind, level):
    points = [Points(np.arange(len(level), dtype=float), np.array(level))]
    (plot,), _ = plotted([row(evidence=[0], at_hz=1.0)], kind, points)
    assert "SIMULATED" in [text.text for text in drawn(plot.svg, "text")]
    assert not re.search("nan|inf", plot.svg)


def test_a_pattern_is_drawn_even_where_the_worst_row_has_none():
    rows = [row(evidence=[0]), row(value=-30, evidence=[0, 1])]
    (clause,) = clauses_of(results(*rows, case={"traces": [TraceRecord(), TraceRecord(kind="pattern")]}))
    points = [Points(np.arange(0.0, 360, 30), np.full(12, -40.0))] * 2
    assert ["330°" in plot.svg for plot in plots_of(clause, lambda case: points, Words(), "")] == [False, True]


def test_lost_traces_leave_only_the_plot_out():
    assert plotted([row(evidence=[0])], points=[])[0] == []
