"""One call records and judges. A failing row never stops the rest of the case."""

import math
from collections.abc import Iterable
from typing import Any

from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.errors import BenchError
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.finding import Evidence, Finding


class Check:
    """The `check` fixture."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []

    def __call__(
        self, value: float, limit: Limit, *, quantity: str | None = None, evidence: Trace | None = None, **more: Any
    ) -> None:
        """Record `value` and judge it by `limit`. `more` takes any field of a Finding, such as `at_hz` or `note`."""
        shown = () if evidence is None else (Evidence(evidence),)
        self.all([Finding(quantity or limit.name, value, limit, evidence=shown, **more)])

    def all(self, findings: Iterable[Finding]) -> None:
        """Record what a procedure found, as it comes."""
        for finding in findings:
            if finding.value is not None and not math.isfinite(finding.value):
                raise BenchError(
                    msg(
                        "{quantity} came out as {value}, which is not a measurement",
                        quantity=finding.quantity,
                        value=finding.value,
                    )
                )
            self.findings.append(finding)

    def reference(self, quantity: str, value: float, unit: str, **more: Any) -> None:
        """Record a value that is shown and not judged."""
        self.all([Finding(quantity, value, unit=unit, for_reference=True, **more)])
