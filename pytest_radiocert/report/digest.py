"""What every view starts from: the clauses in the method's order, each with its verdict and its worst row."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from pytest_radiocert.results.model import CaseRecord, Detail, Results, Row, Verdict, overall
from pytest_radiocert.results.presentation import DETAILS

DOCUMENTS = "documents"
"""The quantity of a row that stands for a range left to papers."""
TROUBLE = (Verdict.FAIL, Verdict.ERROR, Verdict.INCONCLUSIVE)

_URGENCY = {verdict: n for n, verdict in enumerate((*TROUBLE, Verdict.PASS, Verdict.NOT_MEASURED))}
_MARGINAL_DB, _MARGINAL_SHARE = 3.0, 0.2
_DECLARED = ("rated_power", "antenna_gain")


def field_of(row: Row, name: str) -> Detail:
    """A field as a method's tables name it: `at_hz`, or `details.angle_deg`."""
    return row.details.get(name.removeprefix(DETAILS)) if name.startswith(DETAILS) else getattr(row, name)


def has_field(row: Row, name: str) -> bool:
    """Whether that field says anything. A zero does."""
    value = field_of(row, name)
    return value is not None and value is not False and value != ""


def number_in(row: Row, key: str) -> float | None:
    """One of the row's details, where it is a number."""
    value = row.details.get(key)
    return None if value is None or isinstance(value, str | bool) else value


def band_of(row: Row) -> str:
    """The row's label; or its detail `band`, where the label also tells what has a column of its own."""
    band = row.details.get("band")
    return band if isinstance(band, str) else row.label


def is_level(row: Row) -> bool:
    """Whether the row's margin is in dB."""
    return row.unit.startswith("dB")


def is_yes_or_no(row: Row) -> bool:
    """Whether the value only says, by 1 or 0, that the device did what it must. Such a row has no margin."""
    return not row.unit and row.low == 1 and row.high is None and row.value in (0, 1, None)


def is_marginal(row: Row) -> bool:
    """Whether it passes, but only just."""
    return row.marginal and not is_yes_or_no(row)


def nearer_bound(row: Row) -> float:
    """The bound from which the margin is counted."""
    bounds = [bound for bound in (row.low, row.high) if bound is not None]
    return min(bounds, key=lambda bound: abs(bound - (row.value or 0.0)), default=0.0)


def headroom(row: Row) -> float:
    """The margin in widths of the marginal zone, so that margins in dB, Hz and % can be ranked together."""
    if row.margin is None or is_yes_or_no(row):
        return math.inf
    return row.margin / (_MARGINAL_DB if is_level(row) else _MARGINAL_SHARE * abs(nearer_bound(row)) or 1.0)


def urgency(row: Row) -> tuple[int, bool, float]:
    """Sorts the row that a reader must see first to the front.

    An error's cause precedes the rows that it voided. A declared figure, which often sits on its ceiling by design,
    follows the measured ones.
    """
    is_secondary = is_void(row) or row.quantity in _DECLARED
    return _URGENCY.get(row.verdict or Verdict.NOT_APPLICABLE, len(_URGENCY)), is_secondary, headroom(row)


def is_void(row: Row) -> bool:
    """Whether the value was measured in a case that then broke."""
    return row.verdict is Verdict.ERROR and row.value is not None


def without_voided(rows: list[Row]) -> list[Row]:
    """Voided values are left out of a case that has a row for the cause."""
    explained = {(row.clause, row.case_id) for row in rows if row.verdict is Verdict.ERROR and row.value is None}
    return [row for row in rows if not (is_void(row) and (row.clause, row.case_id) in explained)]


def pair_of(row: Row) -> tuple[str, str, str | None, str | None]:
    """What the rows with a joint verdict have in common."""
    return row.clause, row.case_id, row.conditions.port, row.either


def deciding(rows: Iterable[Row]) -> list[Row]:
    """The judged rows; but of those that need only one to pass, only the one that carries the verdict."""
    alone, pairs = [], dict[object, list[Row]]()
    for row in rows:
        if row.verdict and row.either and row.margin is not None:
            pairs.setdefault(pair_of(row), []).append(row)
        elif row.verdict:
            alone.append(row)
    # A row that passes by its partner may have the wider margin all the same, where the bench doubted its value.
    return alone + [max(pair, key=lambda it: ("passes_by" not in it.details, headroom(it))) for pair in pairs.values()]


def worst_row(rows: Iterable[Row]) -> Row | None:
    """The deciding row with the worst verdict and, among those, the least margin."""
    return min(deciding(rows), key=urgency, default=None)


def doubtful_limits(rows: Iterable[Row]) -> list[str]:
    """The statuses, other than `confirmed`, of the limits on which verdicts rest."""
    found = {row.limit_status for row in rows if row.verdict and row.value is not None}
    return [status for status in ("unconfirmed", "secondary", "user") if status in found]


@dataclass(frozen=True)
class Clause:
    """The finished cases of one clause."""

    cases: list[CaseRecord]
    cases_not_run: int = 0

    @property
    def name(self) -> str:
        """As in `test_<name>`."""
        return self.cases[0].clause

    @property
    def section(self) -> str:
        """Its number in the method."""
        return self.cases[0].section

    @cached_property
    def rows(self) -> list[Row]:
        """Every row, in the order of the cases."""
        return [row for case in self.cases for row in case.rows]

    @cached_property
    def verdict(self) -> Verdict:
        """Of what was measured. See `is_partial`."""
        return overall(row.verdict for row in self.rows)

    @cached_property
    def worst(self) -> Row | None:
        """See `worst_row`."""
        return worst_row(self.rows)

    @cached_property
    def not_measured(self) -> int:
        """How many rows the bench did not cover."""
        return sum(row.verdict is Verdict.NOT_MEASURED for row in self.rows)

    @property
    def is_partial(self) -> bool:
        """Whether it passes on less than the method asks for."""
        return self.verdict is Verdict.PASS and bool(self.not_measured or self.cases_not_run)

    @cached_property
    def ranges_left(self) -> list[str]:
        """Ranges outside the DUT file's `scan`, which need documents."""
        return list(dict.fromkeys(row.label for row in self.rows if row.quantity == DOCUMENTS))

    @property
    def papers(self) -> list[str]:
        """Steps that papers settle. A clause that is waived has none."""
        cases = [case for case in self.cases if case.verdict is not Verdict.NOT_APPLICABLE]
        return list(dict.fromkeys(step for case in cases for step in case.documents))


def clauses_of(results: Results) -> list[Clause]:
    """The clauses that have a finished case."""
    cases: dict[str, list[CaseRecord]] = {}
    for case in results.records():
        cases.setdefault(case.clause, []).append(case)
    return [Clause(found, results.run.cases_not_run.get(name, 0)) for name, found in cases.items()]
