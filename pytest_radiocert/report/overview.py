"""The run as a whole in words: what a reader must know before any figure, and the line of each clause."""

from typing import NamedTuple

from pytest_radiocert.messages import msg
from pytest_radiocert.report import headings, history
from pytest_radiocert.report.digest import Clause, doubtful_limits, is_marginal
from pytest_radiocert.report.premises import UNPROVED, unproved_claims, unproved_notices, unproved_remark
from pytest_radiocert.report.scales import Reading, power_scale, reading
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Conditions, Results, Row, Run, Source, Verdict
from pytest_radiocert.units import hertz_text, seconds_text

SIMULATED = msg("SIMULATED: no device was measured. These results show the tool, not your device.")

LIMIT_STATUSES = {
    "confirmed": msg("confirmed limit"),
    "secondary": msg("limit from a secondary source"),
    "unconfirmed": msg("unconfirmed limit"),
    "user": msg("user's limit"),
}
_SOURCES = {"simulated": msg("SIMULATED"), "instruments": msg("instruments"), "recordings": msg("recordings")}
_APPROVALS = {"type": msg("type approval"), "unit": msg("unit certification")}
_OF_A_SEARCH = ("emission", "emission_ratio")
"""Their frequency is that of a band's highest point, whether it is noise or not."""
_DRIVES = {"one_port": msg("one port at maximum"), "total": msg("total at maximum")}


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
    """The run's verdict, never a bare PASS where something is missing or unproved."""
    gap = "" if run.complete else msg("interrupted") if run.interrupted else msg("incomplete")
    return words.verdict(run.verdict, gap, UNPROVED if run.verdict is Verdict.PASS and run.unproved else "")


def row_remarks(row: Row, words: Words, *, is_worst_port: bool = False) -> list[str]:
    """What qualifies a row's verdict, and its note."""
    marks = (headings.MARGINAL if is_marginal(row) else "", headings.WORST_PORT if is_worst_port else "")
    return [words(remark) for remark in (unproved_remark([row]), *marks, row.note) if remark]


def state_text(conditions: Conditions, words: Words) -> str:
    """The environment, unless it is the room, and how an adaptive array is driven."""
    environment = "" if conditions.environment == "ambient" else words.term(conditions.environment)
    drive = words(_DRIVES[conditions.drive]) if conditions.drive else ""
    return ", ".join(filter(None, (environment, drive)))


def port_text(conditions: Conditions, words: Words) -> str:
    """The antenna port, or the word for a total."""
    return words(msg("sum")) if conditions.port == "sum" else conditions.port or ""


def signal_text(conditions: Conditions, words: Words) -> str:
    """The conditions other than supply and port, as a heading."""
    carriers = " + ".join(map(hertz_text, conditions.carriers_hz))
    spacings = "/".join(map(hertz_text, dict.fromkeys(conditions.spacings_hz)))
    parts = [
        carriers and words(msg("Test frequency {it}", it=carriers)),
        spacings and words(msg("spacing {it}", it=spacings)),
        state_text(conditions, words),
    ]
    return " · ".join(filter(None, parts))


def conditions_text(conditions: Conditions, words: Words) -> str:
    """Carriers, spacing, supply, port and environment."""
    parts = [
        " + ".join(map(hertz_text, conditions.carriers_hz)),
        "/".join(map(hertz_text, dict.fromkeys(conditions.spacings_hz))),
        f"{conditions.supply_v:g} V" if conditions.supply_v else "",
        port_text(conditions, words),
        state_text(conditions, words),
    ]
    return ", ".join(filter(None, parts))


def where_text(row: Row, words: Words) -> str:
    """The frequency of the row, or failing that its label; then its conditions."""
    conditions = conditions_text(row.conditions, words)
    is_carrier = row.quantity == "frequency_error" or row.at_hz in row.conditions.carriers_hz
    place = hertz_text(row.at_hz) if row.at_hz and not is_carrier else words(row.label)
    if row.at_hz and row.details.get("is_floor") and row.quantity not in _OF_A_SEARCH:
        place += f", {words.term('noise floor')}"
    return f"{place} [{conditions}]" if place and conditions else place or conditions


class Summary(NamedTuple):
    """A clause in one line."""

    clause: Clause
    title: str
    verdict: str
    reading: Reading
    where: str
    remarks: list[str]


def pass_qualifiers(clause: Clause) -> list[str]:
    """Why a clause's PASS is not a plain one."""
    found: list[str] = [msg("partial")] if clause.is_partial else []
    if clause.verdict is Verdict.PASS and unproved_claims(clause.rows):
        found.append(UNPROVED)
    return found


def summary_of(clause: Clause, words: Words) -> Summary:
    """Its worst row, and whatever qualifies its verdict."""
    row = clause.worst
    unproved = unproved_remark(clause.rows)
    remarks = [words(unproved)] if unproved else []
    if row and is_marginal(row):
        remarks.append(words(headings.MARGINAL))
    remarks += limit_remarks(clause.rows, words)
    if clause.not_measured and clause.verdict is not Verdict.NOT_MEASURED:
        remarks.append(words(msg("{n} not measured", n=clause.not_measured)))
    if clause.cases_not_run:
        remarks.append(
            words(msg("{n} of {all} cases run", n=len(clause.cases), all=len(clause.cases) + clause.cases_not_run))
        )
    if clause.ranges_left:
        remarks.append(words(msg("needs documents")))
    if row and row.note and (row.value is None or row.verdict in (Verdict.INCONCLUSIVE, Verdict.ERROR)):
        remarks.append(words(row.note))
    where = where_text(row, words) if row and row.verdict is not Verdict.NOT_APPLICABLE else ""
    verdict = words.verdict(clause.verdict, *pass_qualifiers(clause))
    return Summary(clause, words.title(clause.cases[0]), verdict, reading(row, words), where, remarks)


def notices(results: Results, clauses: list[Clause], words: Words) -> list[str]:
    """All that qualifies the run's verdict, but for its being simulated."""
    run, found = results.run, list[str]()
    counts = {"n": run.cases_finished, "all": run.cases_planned}
    if run.interrupted:
        found.append(
            words(msg("INTERRUPTED: the run stopped early; {n} of the method's {all} cases finished.", **counts))
        )
    elif run.cases_finished < run.cases_planned or not run.cases_finished:
        found.append(words(msg("INCOMPLETE: {n} of {all} cases were run.", **counts)))
    if run.clauses_not_run:
        found.append(words(msg("INCOMPLETE: clauses not run: {names}.", names=", ".join(run.clauses_not_run))))
    if gaps := sum(row.verdict in (Verdict.NOT_MEASURED, Verdict.ERROR) for row in results.results):
        found.append(words(msg("INCOMPLETE: results not measured or ended by an error: {n}.", n=gaps)))
    if ranges := list(dict.fromkeys(label for clause in clauses for label in clause.ranges_left)):
        listed = "; ".join(map(words, ranges))
        found.append(
            words(msg("Outside the DUT file's scan, so not measured and in need of documents: {it}.", it=listed))
        )
    if kinds := "; ".join(limit_remarks(results.results, words)):
        found.append(
            words(msg("Some verdicts rest on limits not checked against the law's text ({kinds}).", kinds=kinds))
        )
    found += [words(msg("WARNING: {it}", it=warning)) for warning in (*run.warnings, *_unused_limits(results))]
    for bench in run.benches:
        name = history.bench_name(run, bench)
        found += [f"{name}: {text}" if len(run.benches) > 1 else text for text in map(words, bench.warnings)]
    found += map(words, history.notices(results))
    return found + [words(text) for text in unproved_notices(case for clause in clauses for case in clause.cases)]


def _unused_limits(results: Results) -> list[str]:
    """A limit under a name of the user's own takes effect only where some test asks for it."""
    used = {row.limit_name for row in results.results}
    return [
        msg("No result was judged by `limits.{name}`, which is not one of the method's limits.", name=name)
        for name in results.run.own_limits
        if name not in used
    ]


def facts(results: Results, words: Words) -> list[tuple[str, str]]:
    """The device and the run, as names and values."""
    run, device = results.run, results.run.device
    samples = dict.fromkeys(filter(None, [bench.sample for bench in run.benches] or [device.serial]))
    rated_dbm, declared = device.declared.get("rated_power_dbm"), device.declared
    scale, took = power_scale(words.tables), seconds_text(run.bench_seconds)
    antenna = [words.term(str(declared.get("antenna_system") or "")), declared.get("ports")]
    pairs = {
        msg("Device"): device.name,
        msg("Serial number"): ", ".join(samples),
        msg("Test method"): words.method_title,
        msg("Approval"): words(_APPROVALS.get(device.approval, device.approval)),
        msg("Rated power"): f"{scale.convert(rated_dbm):.4g} {scale.unit}" if isinstance(rated_dbm, float) else "",
        msg("Antenna"): ": ".join(str(part) for part in antenna if part),
        msg("Test frequencies"): "\n".join(map(words, run.frequencies_chosen)),
        msg("Source of results"): source_text(run.source, words),
        msg("Cases"): words(msg("{n} of {all}", n=run.cases_finished, all=run.cases_planned)),
        msg("Started"): run.started.replace("T", " "),
        headings.BENCH_TIME: words(msg("{it} (modelled)", it=took)) if run.source == "simulated" else took,
        msg("Notes"): device.notes,
    }
    return [(words(name), value) for name, value in pairs.items() if value]
