"""`--junitxml`: a case's verdict and worst value as properties, in the units of results.json."""

import pytest

from pytest_radiocert.messages import english
from pytest_radiocert.plugin.views import Finished
from pytest_radiocert.report.digest import doubtful_limits
from pytest_radiocert.report.overview import source_text
from pytest_radiocert.report.premises import under_passes, unproved_claims
from pytest_radiocert.report.words import Words

_OF_THE_WORST = {"quantity", "label", "value", "unit", "at_hz", "bandwidth_hz", "low", "high", "limit_status"}
_OF_THE_WORST |= {"margin", "marginal", "uncertainty"}


def add_properties(case: Finished, report: pytest.TestReport) -> None:
    """Empty values are left out."""
    record, worst = case.record, case.clause.worst
    values = {
        "source": source_text(case.source, Words()),
        "suite": record.suite,
        "clause": record.clause,
        "section": record.section,
        "verdict": record.verdict.value,
        **record.conditions.model_dump(exclude={"spacing_hz"}),
        **(worst.model_dump(include=_OF_THE_WORST) if worst else {}),
        "limits_not_confirmed": doubtful_limits(record.rows),
        "needs_documents": case.clause.ranges_left,
        "unproved": unproved_claims(record.rows),
        "unproved_why": "; ".join(premise.evidence_and_mend for premise in under_passes([record])),
    }
    for name, value in values.items():
        text = ", ".join(map(str, value)) if isinstance(value, list) else "" if value is None else str(value)
        if text:
            report.user_properties.append((name, english(text)))
