"""`--alluredir`: hierarchy, parameters, steps and attachments for each case; environment and categories for the run."""

import hashlib
import json
from pathlib import Path
from typing import Any

import allure
import pytest
from allure_commons.model2 import Label, Parameter, StatusDetails, TestStepResult

from pytest_radiocert.plugin.recording import Recording
from pytest_radiocert.plugin.views import Finished
from pytest_radiocert.report import headings, overview
from pytest_radiocert.report.digest import clauses_of
from pytest_radiocert.report.output import save
from pytest_radiocert.report.page import case_fragment, stylesheet
from pytest_radiocert.report.premises import unproved_remark
from pytest_radiocert.report.sentences import explanation
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.results.traces import pack
from pytest_radiocert.units import hertz_text, seconds_text

_STATUS = {
    Verdict.PASS: "passed",
    Verdict.FAIL: "failed",
    Verdict.INCONCLUSIVE: "broken",
    Verdict.ERROR: "broken",
    Verdict.NOT_MEASURED: "skipped",
    Verdict.NOT_APPLICABLE: "skipped",
}


class AllureView:
    """Completes the entry that allure-pytest has open. Its public calls cannot set an id or add a past step."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config

    def __call__(self, case: Finished, report: pytest.TestReport) -> None:
        listener: Any = self._config.pluginmanager.get_plugin("allure_listener")
        entry = listener.allure_logger.get_test(None)
        _identify(entry, case)
        _narrate(entry, case)
        _attach(case)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _identify(entry: Any, case: Finished) -> None:
    """By suite, clause and conditions. Node ids differ between a checkout and an installed package."""
    record, conditions, words = case.record, case.record.conditions, case.words
    entry.name = f"{record.clause}[{record.case_id}]" + (" (SIMULATED)" if case.source == "simulated" else "")
    entry.fullName, entry.titlePath = record.key, [record.suite, record.clause]
    entry.historyId, entry.testCaseId = _digest(record.key), _digest(record.key)
    method, clause = words.method_title, f"{record.section} {words.title(record)}"
    labels = {"parentSuite": method, "suite": clause, "epic": method, "feature": clause, "package": record.suite}
    tags = [overview.source_text(case.source, Words()), *overview.limit_remarks(record.rows, Words())]
    if unproved_remark(record.rows):
        tags.append("unproved premise")
    entry.labels = [
        *(label for label in entry.labels if label.name not in (*labels, "subSuite")),
        *(Label(name, value) for name, value in labels.items()),
        *(Label("tag", tag) for tag in tags),
    ]
    parameters = {
        "frequency": " + ".join(map(hertz_text, conditions.carriers_hz)),
        "spacing": "/".join(map(hertz_text, dict.fromkeys(conditions.spacings_hz))),
        "supply": f"{conditions.supply_v:g} V" if conditions.supply_v else "",
        "port": conditions.port,
        "environment": conditions.environment,
        "drive": conditions.drive,
    }
    entry.parameters = [
        *(Parameter(name, value) for name, value in parameters.items() if value),
        *(parameter for parameter in entry.parameters if parameter.name != "case"),
    ]


def _narrate(entry: Any, case: Finished) -> None:
    record, summary, words = case.record, case.section.summary, case.words
    steps = [
        TestStepResult(
            name=words(step.title),
            status="passed",
            parameters=[Parameter(words(headings.BENCH_TIME), seconds_text(step.seconds))],
        )
        for step in record.steps
    ]
    if steps and record.verdict is Verdict.ERROR:
        steps[-1].status = "broken"
    figures = zip((headings.VALUE, headings.LIMIT, headings.MARGIN, headings.UNCERTAINTY), summary.reading, strict=True)
    shown = {**dict(figures), headings.WHERE: summary.where, headings.REMARKS: "; ".join(summary.remarks)}
    judged = [Parameter(words(name), text) for name, text in shown.items() if text]
    verdict = f"{words(headings.VERDICT)}: {words.verdict(record.verdict)}"
    entry.steps += [*steps, TestStepResult(name=verdict, status=_STATUS[record.verdict], parameters=judged)]
    if record.verdict is not Verdict.PASS:
        entry.status = _STATUS[record.verdict]
        entry.statusDetails = entry.statusDetails or StatusDetails()
        entry.statusDetails.message = explanation(record.rows, record.verdict, words)


def _attach(case: Finished) -> None:
    attach: Any = allure.attach
    head = f'<!DOCTYPE html><meta charset="utf-8"><style>{stylesheet("tables")}</style>'
    tables = case_fragment(case.section._replace(plots=[]), case.words, case.source)
    attach(head + tables, case.words(headings.RESULTS), allure.attachment_type.HTML)
    for plot in case.section.plots:
        attach(plot.svg, plot.caption, allure.attachment_type.SVG)
    if case.points:
        attach(pack(case.points), "traces.npz", "application/octet-stream", "npz")


class AllureRun:
    """The controller's side."""

    def __init__(self, folder: Path, recording: Recording, words: Words) -> None:
        self._folder, self._recording, self._words = folder, recording, words

    @pytest.hookimpl(trylast=True)
    def pytest_sessionfinish(self) -> None:
        results = self._recording.results
        if results is None:
            return
        words = self._words.for_run(results.run)
        categories = [
            {"name": words(name), "matchedStatuses": [_STATUS[verdict]], "messageRegex": f"(?s){verdict}: .*"}
            for verdict, name in headings.CATEGORIES.items()
        ]
        notices = overview.notices(results, clauses_of(results), words)
        environment = [
            (words(headings.VERDICT), overview.verdict_text(results.run, words)),
            *overview.facts(results, words),
            *((f"{words(headings.REMARKS)} {number}", text) for number, text in enumerate(notices, 1)),
            ("pytest-radiocert", results.run.software_version),
        ]
        lines = [f"{_escaped(name)}={_escaped(value)}\n" for name, value in environment]
        with self._recording.showing("Allure's environment and categories could not be written"):
            save(self._folder / "categories.json", json.dumps(categories))
            save(self._folder / "environment.properties", "".join(lines))


def _escaped(text: str) -> str:
    """For a Java properties file, which counts in UTF-16."""
    data = text.encode("utf-16-be", "replace")
    units = (int.from_bytes(data[start : start + 2]) for start in range(0, len(data), 2))
    return "".join(chr(unit) if unit < 128 and chr(unit).isalnum() else f"\\u{unit:04x}" for unit in units)
