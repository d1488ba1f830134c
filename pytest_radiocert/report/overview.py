"""The run as a whole in words: what a reader must know before any figure, and the line of each clause."""

from typing import NamedTuple

from pytest_radiocert.report.digest import Clause, doubtful_limits, is_marginal
from pytest_radiocert.report.scales import Reading, power_scale, reading
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Conditions, Results, Row, Run, Source, Verdict
from pytest_radiocert.units import hertz_text, seconds_text

SIMULATED = "SIMULATED: no device was measured. These results show the tool, not your device."

METHODS = {
    "sc_fdma_tdd": "SC-FDMA TDD base stations, 3.5 GHz band",
    "unwanted_emissions": "Spurious and unwanted emissions (MIC Notice 88, Annex 1)",
    "medical_telemetry": "Medical telemetry, specified low-power radio (MIC Notice 88)",
    "wireless_power": "Wireless power transfer, 2.4 and 5.7 GHz bands",
    "weak_radio": "Extremely weak radio stations (MPT Notice 127)",
}
LIMIT_STATUSES = {
    "confirmed": "confirmed limit",
    "secondary": "limit from a secondary source",
    "unconfirmed": "unconfirmed limit",
    "user": "user's limit",
}
_SOURCES: dict[Source, str] = {"simulated": "SIMULATED", "instruments": "instruments", "recordings": "recordings"}
_APPROVALS = {"type": "type approval", "unit": "unit certification"}
DECISION_RULES = {
    "shared_risk": "shared risk: the value is compared with the limit as it is",
    "guard_band": "guard band: a pass needs a margin of at least the expanded uncertainty",
}


def source_text(source: Source, words: Words) -> str:
    """Where the results come from."""
    return words(_SOURCES[source])


def status_text(row: Row, words: Words) -> str:
    """How sure the row's limit is."""
    return words(LIMIT_STATUSES[row.limit_status]) if row.limit_status else ""


def limit_remarks(rows: list[Row], words: Words) -> list[str]:
    """The kinds of limit, other than confirmed ones, on which the rows' verdicts rest."""
    return [words(LIMIT_STATUSES[status]) for status in doubtful_limits(rows)]


def verdict_text(run: Run, words: Words) -> str:
    """The run's verdict, never a bare PASS where something is missing."""
    gap = "" if run.complete else words("interrupted" if run.interrupted else "incomplete")
    return f"{words.verdict(run.verdict)} ({gap})" if gap else words.verdict(run.verdict)


def state_text(conditions: Conditions, words: Words) -> str:
    """The environment, unless it is the room, and how an adaptive array is driven."""
    environment = "" if conditions.environment == "ambient" else conditions.environment
    drive = f"{conditions.drive.replace('_', ' ')} at maximum" if conditions.drive else ""
    return ", ".join(words.phrase(part) for part in (environment, drive) if part)


def signal_text(conditions: Conditions, words: Words) -> str:
    """The conditions other than supply and port, as a heading."""
    carriers = " + ".join(map(hertz_text, conditions.carriers_hz))
    spacings = "/".join(map(hertz_text, dict.fromkeys(conditions.spacings_hz)))
    parts = [
        carriers and f"{words('Test frequency')} {carriers}",
        spacings and words("spacing {it}", it=spacings),
        state_text(conditions, words),
    ]
    return " · ".join(filter(None, parts))


def conditions_text(conditions: Conditions, words: Words) -> str:
    """Carriers, spacing, supply, port and environment."""
    parts = [
        " + ".join(map(hertz_text, conditions.carriers_hz)),
        "/".join(map(hertz_text, dict.fromkeys(conditions.spacings_hz))),
        f"{conditions.supply_v:g} V" if conditions.supply_v else "",
        words("sum") if conditions.port == "sum" else conditions.port or "",
        state_text(conditions, words),
    ]
    return ", ".join(filter(None, parts))


def where_text(row: Row, words: Words) -> str:
    """The frequency of the row, or failing that its label; then its conditions."""
    conditions = conditions_text(row.conditions, words)
    is_carrier = row.quantity == "frequency_error" or row.at_hz in row.conditions.carriers_hz
    place = hertz_text(row.at_hz) if row.at_hz and not is_carrier else words.phrase(row.label)
    place += f", {words.phrase('noise floor')}" * bool(row.at_hz and row.label.startswith("noise floor"))
    return f"{place} [{conditions}]" if place and conditions else place or conditions


class Summary(NamedTuple):
    """A clause in one line."""

    clause: Clause
    title: str
    verdict: str
    reading: Reading
    where: str
    remarks: list[str]


def summary_of(clause: Clause, words: Words) -> Summary:
    """Its worst row, and whatever qualifies its verdict."""
    row = clause.worst
    remarks = [words("marginal")] * bool(row and is_marginal(row))
    remarks += limit_remarks(clause.rows, words)
    if clause.not_measured and clause.verdict is not Verdict.NOT_MEASURED:
        remarks.append(words("{n} not measured", n=clause.not_measured))
    if clause.cases_not_run:
        remarks.append(
            words("{n} of {all} cases run", n=len(clause.cases), all=len(clause.cases) + clause.cases_not_run)
        )
    if clause.ranges_left:
        remarks.append(words("needs documents"))
    if row and row.note and (row.value is None or row.verdict in (Verdict.INCONCLUSIVE, Verdict.ERROR)):
        remarks.append(row.note)
    where = where_text(row, words) if row and row.verdict is not Verdict.NOT_APPLICABLE else ""
    verdict = words.verdict(clause.verdict, is_partial=clause.is_partial)
    return Summary(clause, words.title(clause.cases[0]), verdict, reading(row, words), where, remarks)


def notices(results: Results, clauses: list[Clause], words: Words) -> list[str]:
    """All that qualifies the run's verdict, but for its being simulated."""
    run, found = results.run, list[str]()
    counts = {"n": run.cases_finished, "all": run.cases_planned}
    if run.interrupted:
        found.append(words("INTERRUPTED: the run stopped early; {n} of the method's {all} cases finished.", **counts))
    elif run.cases_finished < run.cases_planned or not run.cases_finished:
        found.append(words("INCOMPLETE: {n} of {all} cases were run.", **counts))
    if run.clauses_not_run:
        found.append(words("INCOMPLETE: clauses not run: {names}.", names=", ".join(run.clauses_not_run)))
    if gaps := sum(row.verdict in (Verdict.NOT_MEASURED, Verdict.ERROR) for row in results.results):
        found.append(words("INCOMPLETE: results not measured or ended by an error: {n}.", n=gaps))
    if ranges := list(dict.fromkeys(label for clause in clauses for label in clause.ranges_left)):
        listed = "; ".join(map(words.phrase, ranges))
        found.append(words("Outside the DUT file's scan, so not measured and in need of documents: {it}.", it=listed))
    if kinds := "; ".join(limit_remarks(results.results, words)):
        found.append(words("Some verdicts rest on limits not checked against the law's text ({kinds}).", kinds=kinds))
    for bench in run.benches:
        found += [f"{bench.name}: {warning}" if len(run.benches) > 1 else warning for warning in bench.warnings]
    return found


def facts(results: Results, words: Words) -> list[tuple[str, str]]:
    """The device and the run, as names and values."""
    run, device = results.run, results.run.device
    samples = dict.fromkeys(filter(None, [bench.sample for bench in run.benches] or [device.serial]))
    rated_dbm, declared = device.declared.get("rated_power_dbm"), device.declared
    scale, took = power_scale(run.suite), seconds_text(run.bench_seconds)
    antenna = [words.phrase(str(declared.get("antenna_system") or "").replace("_", " ")), declared.get("ports")]
    pairs = {
        "Device": device.name,
        "Serial number": ", ".join(samples),
        "Test method": words(METHODS.get(run.suite, run.suite)),
        "Approval": words(_APPROVALS.get(device.approval, device.approval)),
        "Rated power": f"{scale.convert(rated_dbm):.4g} {scale.unit}" if isinstance(rated_dbm, float) else "",
        "Antenna": ": ".join(str(part) for part in antenna if part),
        "Source of results": source_text(run.source, words),
        "Cases": words("{n} of {all}", n=run.cases_finished, all=run.cases_planned),
        "Started": run.started.replace("T", " "),
        "Bench time": words("{it} (modelled)", it=took) if run.source == "simulated" else took,
        "Notes": device.notes,
    }
    return [(words(name), value) for name, value in pairs.items() if value]
