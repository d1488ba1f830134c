"""The end of a report: instruments, room, limits, waivers, documents and software."""

from typing import NamedTuple

from pytest_radiocert.report.digest import Clause
from pytest_radiocert.report.overview import DECISION_RULES, source_text, status_text
from pytest_radiocert.report.scales import reading
from pytest_radiocert.report.tables import grouped
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Bench, Instrument, Results, Row, Run, Verdict

_MOST_BOUNDS = 4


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
        role = words.phrase(instrument.role.replace("_", " "))
        return f"{bench.name}: {role}" if len(run.benches) > 1 else role

    used = [(named(bench, instrument), instrument) for bench in run.benches for instrument in bench.instruments]
    found = [
        listing(
            "Instruments",
            ("Role", "Maker", "Model", "Serial number", "Firmware", "Calibration due"),
            [[role, i.maker, words.phrase(i.model), i.serial, i.firmware, _due(i, words)] for role, i in used],
        ),
        listing(
            "Instrument commands not confirmed against the maker's documents",
            ("Role", "Commands"),
            [[role, "; ".join(i.unverified_commands)] for role, i in used if i.unverified_commands],
        ),
        listing(
            "Room conditions and decision rule",
            ("Bench", "Source of results", "Room", "Decision rule", "Warnings"),
            [_bench(bench, words) for bench in run.benches],
        ),
        listing("Limits", ("Clause", "Name", "Limit", "Source", "Status"), _limits(clauses, words)),
        listing("Waivers", ("Clause", "Reason"), _waivers(run, clauses, words)),
        listing("To be settled by documents", ("Clause", "Item"), _documents(clauses, words)),
        listing("Software", ("Item", "Value"), _software(run, words)),
    ]
    return [each for each in found if each.lines]


def _name(clause: Clause, words: Words) -> str:
    return f"{clause.section} {words.title(clause.cases[0])}"


def _due(instrument: Instrument, words: Words) -> str:
    due = instrument.calibration_due or words("not recorded")
    return f"{due} {words('OUT OF CALIBRATION')}" if instrument.out_of_calibration else due


def _bench(bench: Bench, words: Words) -> list[str]:
    room = bench.room
    parts = [
        f"{value:g} {unit}"
        for value, unit in ((room.temperature_c, "°C"), (room.humidity_percent, "%"))
        if value is not None
    ]
    parts += [words("outside the method's range")] * (room.in_range is False)
    rule = words(DECISION_RULES[bench.decision_rule])
    return [
        bench.name,
        source_text(bench.source, words),
        ", ".join(parts) or words("not recorded"),
        rule,
        " ".join(bench.warnings),
    ]


def _limits(clauses: list[Clause], words: Words) -> list[list[str]]:
    rows = [row for clause in clauses for row in clause.rows if row.limit_status and row.verdict]
    return [
        [
            ", ".join(dict.fromkeys(row.section for row in group)),
            group[0].limit_name or "",
            _bounds(group, words),
            words.phrase(group[0].limit_source or ""),
            status_text(group[0], words),
        ]
        for group in grouped(rows, lambda row: (row.limit_name, row.limit_source, row.limit_status))
    ]


def _bounds(rows: list[Row], words: Words) -> str:
    distinct = {(row.low, row.high, row.unit): row for row in rows}
    if len(distinct) > _MOST_BOUNDS:
        return words("varies with frequency; see the tables")
    return "; ".join(dict.fromkeys(reading(row, words).limit for row in distinct.values()))


def _waivers(run: Run, clauses: list[Clause], words: Words) -> list[list[str]]:
    own = [(_name(c, words), row.note) for c in clauses for row in c.rows if row.verdict is Verdict.NOT_APPLICABLE]
    return [[words("General conditions"), waiver] for waiver in run.waivers] + [
        list(pair) for pair in dict.fromkeys(own)
    ]


def _documents(clauses: list[Clause], words: Words) -> list[list[str]]:
    return [
        [_name(clause, words), item] for clause in clauses for item in (*ranges_left(clause, words), *clause.papers)
    ]


def ranges_left(clause: Clause, words: Words) -> list[str]:
    """A sentence for each range of the clause that the DUT file's `scan` leaves out."""
    sentence = "{it}: outside the DUT file's scan, so not measured; it needs documents."
    return [words(sentence, it=words.phrase(label)) for label in clause.ranges_left]


def _software(run: Run, words: Words) -> list[list[str]]:
    digests = [[words("Digest: {it}", it=words.phrase(name)), digest] for name, digest in run.fingerprints.items()]
    return [["pytest-radiocert", run.software_version], [words("Strategy"), words.phrase(run.strategy)], *digests]
