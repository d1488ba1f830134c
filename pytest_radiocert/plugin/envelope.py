"""Results ride on pytest's own reports, so that they reach the controller through xdist's channel."""

import pytest

from pytest_radiocert.results.assembly import Plan
from pytest_radiocert.results.model import Bench, CaseRecord, Verdict
from pytest_radiocert.results.stored_text import from_json, to_json
from pytest_radiocert.results.traces import Points, pack

UNSAFE = "radiocert_unsafe"
_PLAN, _BENCH, _CASE, _TRACES = "radiocert_plan", "radiocert_bench", "radiocert_case", "radiocert_traces"
_VERDICT, _IS_NEW, _SECONDS = "radiocert_verdict", "radiocert_is_new", "radiocert_seconds"


def put_plan(report: pytest.TestReport, plan: Plan) -> None:
    """Send the list of cases."""
    setattr(report, _PLAN, plan.model_dump_json())


def put_bench(report: pytest.TestReport, bench: Bench) -> None:
    """Send what is known of a bench once it is connected."""
    setattr(report, _BENCH, to_json(bench))


def put_case(report: pytest.TestReport, case: CaseRecord, points: list[Points], *, is_new: bool) -> None:
    """Send a finished case. One that a resumed run only replays is in the journal already."""
    setattr(report, _VERDICT, case.verdict.value)
    setattr(report, _IS_NEW, is_new)
    setattr(report, _SECONDS, case.bench_seconds if is_new else 0.0)
    setattr(report, _CASE, to_json(case))
    setattr(report, _TRACES, pack(points) if points else b"")


def take_plan(report: pytest.TestReport) -> Plan | None:
    """The plan, removed from the report."""
    text = vars(report).pop(_PLAN, None)
    return Plan.model_validate_json(text) if text else None


def take_bench(report: pytest.TestReport) -> Bench | None:
    """The bench, removed from the report."""
    text = vars(report).pop(_BENCH, None)
    return from_json(Bench, text) if text else None


def take_case(report: pytest.TestReport) -> tuple[CaseRecord, bytes] | None:
    """A new case and its traces, removed from the report: pytest keeps reports until the session ends."""
    text, traces = vars(report).pop(_CASE, None), vars(report).pop(_TRACES, b"")
    return (from_json(CaseRecord, text), traces) if text and getattr(report, _IS_NEW) else None


def verdict_of(report: pytest.TestReport | pytest.CollectReport) -> Verdict | None:
    """The verdict of the case that the report concludes."""
    value = getattr(report, _VERDICT, None)
    return Verdict(value) if value else None


def bench_seconds_of(report: pytest.TestReport) -> float:
    """The bench time of the case that the report concludes; 0 for any other report."""
    return float(getattr(report, _SECONDS, 0.0))
