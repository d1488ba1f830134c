"""The end of a report: premises, instruments, room, limits, waivers, documents and software."""

from typing import NamedTuple

from pytest_radiocert.messages import joined, msg
from pytest_radiocert.report import history
from pytest_radiocert.report.digest import Clause
from pytest_radiocert.report.headings import CLAUSE, LIMIT, RESULT, VALUE, VERDICT
from pytest_radiocert.report.overview import source_text, status_text
from pytest_radiocert.report.premises import STATES, all_premises
from pytest_radiocert.report.scales import reading
from pytest_radiocert.report.tables import grouped
from pytest_radiocert.report.terms import name_of
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Bench, Instrument, Results, Row, Run, Verdict

_MOST_BOUNDS = 4
_DECISION_RULES = {
    "shared_risk": msg("shared risk: the value is compared with the limit as it is"),
    "guard_band": msg("guard band: a pass needs a margin of at least the expanded uncertainty"),
}


class Listing(NamedTuple):
    """A table of text."""

    title: str
    headings: list[str]
    lines: list[list[str]]


def appendix(results: Results, clauses: list[Clause], words: Words) -> list[Listing]:
    """The listings that have anything to say."""
    run = results.run

    def listing(title: str, headings: tuple[str, ...], lines: list[list[str]]) -> Listing:
        return Listing(words(title), [words(heading) for heading in headings], lines)

    def named(bench: Bench, instrument: Instrument) -> str:
        role = words(name_of(instrument.role))
        return f"{history.bench_name(run, bench)}: {role}" if len(run.benches) > 1 else role

    used = [(named(bench, instrument), instrument) for bench in run.benches for instrument in bench.instruments]
    role, item = msg("Role"), msg("Item")
    found = [
        listing(
            msg("Other attempts at the same cases"),
            (CLAUSE, msg("Case"), msg("Started"), VERDICT, RESULT, LIMIT, msg("Verdict that stands")),
            history.attempt_lines(results, words),
        ),
        listing(
            msg("Sittings of this run"),
            (msg("Started"), msg("Reason"), "pytest-radiocert", msg("Changes in the files")),
            history.sitting_lines(run, words),
        ),
        listing(
            msg("Premises of the results"),
            (msg("Premise"), msg("State"), msg("How it was shown, or why not"), msg("Cases")),
            _premises(clauses, words),
        ),
        listing(
            msg("Instruments"),
            (role, msg("Maker"), msg("Model"), msg("Serial number"), msg("Firmware"), msg("Calibration due")),
            [[name, i.maker, words.term(i.model), i.serial, i.firmware, _due(i, words)] for name, i in used],
        ),
        listing(
            msg("Instrument settings as they were found"),
            (role, msg("Settings")),
            [[name, words(joined(i.found))] for name, i in used if i.found],
        ),
        listing(
            msg("Instrument commands not confirmed against the maker's documents"),
            (role, msg("Commands")),
            [[name, "; ".join(i.unverified_commands)] for name, i in used if i.unverified_commands],
        ),
        listing(
            msg("Room conditions and decision rule"),
            (msg("Bench"), msg("Source of results"), msg("Room"), msg("Decision rule"), msg("Warnings")),
            [_bench(run, bench, words) for bench in run.benches],
        ),
        listing(msg("Limits"), (CLAUSE, msg("Name"), LIMIT, msg("Source"), msg("Status")), _limits(clauses, words)),
        listing(msg("Waivers"), (CLAUSE, msg("Reason")), _waivers(run, clauses, words)),
        listing(msg("To be settled by documents"), (CLAUSE, item), _documents(clauses, words)),
        listing(msg("Software"), (item, VALUE), _software(run, words)),
    ]
    return [each for each in found if each.lines]


def _premises(clauses: list[Clause], words: Words) -> list[list[str]]:
    return [
        [*map(words, (it.first.claim.text, STATES[it.first.state], it.evidence_and_mend)), str(len(it.cases))]
        for it in all_premises(case for clause in clauses for case in clause.cases)
    ]


def _name(clause: Clause, words: Words) -> str:
    return f"{clause.section} {words.title(clause.cases[0])}"


def _due(instrument: Instrument, words: Words) -> str:
    due = instrument.calibration_due or words(msg("not recorded"))
    return words(msg("{due} OUT OF CALIBRATION", due=due)) if instrument.out_of_calibration else due


def _bench(run: Run, bench: Bench, words: Words) -> list[str]:
    room = bench.room
    parts = [
        f"{value:g} {unit}"
        for value, unit in ((room.temperature_c, "°C"), (room.humidity_percent, "%"))
        if value is not None
    ]
    if room.in_range is False:
        parts.append(words(msg("outside the method's range")))
    rule = words(_DECISION_RULES[bench.decision_rule])
    return [
        history.bench_name(run, bench),
        source_text(bench.source, words),
        ", ".join(parts) or words(msg("not recorded")),
        rule,
        " ".join(map(words, bench.warnings)),
    ]


def _limits(clauses: list[Clause], words: Words) -> list[list[str]]:
    rows = [row for clause in clauses for row in clause.rows if row.limit_status and row.verdict]
    return [
        [
            ", ".join(dict.fromkeys(row.section for row in group)),
            group[0].limit_name or "",
            _bounds(group, words),
            words.term(group[0].limit_source or ""),
            status_text(group[0], words),
        ]
        for group in grouped(rows, lambda row: (row.limit_name, row.limit_source, row.limit_status))
    ]


def _bounds(rows: list[Row], words: Words) -> str:
    distinct = {(row.low, row.high, row.unit): row for row in rows}
    if len(distinct) > _MOST_BOUNDS:
        return words(msg("varies with frequency; see the tables"))
    return "; ".join(dict.fromkeys(reading(row, words).limit for row in distinct.values()))


def _waivers(run: Run, clauses: list[Clause], words: Words) -> list[list[str]]:
    own = [
        (_name(clause, words), words(row.note))
        for clause in clauses
        for row in clause.rows
        if row.verdict is Verdict.NOT_APPLICABLE
    ]
    general = [(words(msg("General conditions")), words(waiver)) for waiver in run.waivers]
    return [list(pair) for pair in dict.fromkeys(general + own)]


def _documents(clauses: list[Clause], words: Words) -> list[list[str]]:
    return [
        [_name(clause, words), item]
        for clause in clauses
        for item in (*ranges_left(clause, words), *map(words, clause.papers))
    ]


def ranges_left(clause: Clause, words: Words) -> list[str]:
    """A sentence for each range of the clause that the DUT file's `scan` leaves out."""
    return [
        words(msg("{it}: outside the DUT file's scan, so not measured; it needs documents.", it=label))
        for label in clause.ranges_left
    ]


def _software(run: Run, words: Words) -> list[list[str]]:
    digests = [[words(msg("Digest: {it}", it=words.term(name))), digest] for name, digest in run.fingerprints.items()]
    return [["pytest-radiocert", run.software_version], [words(msg("Strategy")), words.term(run.strategy)], *digests]
