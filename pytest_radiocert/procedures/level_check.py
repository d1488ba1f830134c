"""Check the analyser's level scale against the power meter, where a verdict hangs on it."""

from dataclasses import replace

from pytest_radiocert.limits.limit import MARGINAL_DB
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.check import Check
from pytest_radiocert.procedures.finding import UNDECIDED, Finding
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.station.bench import Bench

_MOST_CHECKS = 6
_SAME_PLACE_HZ = 10e6
_CHECK_RBW_HZ = 100e3
_RESOLUTION_DB = 0.2
_WORST_ERROR_DB = 2.0


def check_level_scale(bench: Bench, check: Check, *, every_final: bool = False) -> None:
    """For each level within 3 dB of its limit, and with `every_final` for each that was measured at zero span.

    An error that would turn the verdict makes the row INCONCLUSIVE. Where the bench cannot make the check, the row
    says that it is due. This stops the device, so it comes last in a clause.
    """
    due = [index for index, finding in enumerate(check.findings) if _is_due(finding, every_final)]
    errors_db: dict[int, float | str] = {}
    for index in sorted(due, key=lambda index: abs(check.findings[index].margin or 0)):
        finding = check.findings[index]
        place = round((finding.at_hz or 0) / _SAME_PLACE_HZ)
        if place not in errors_db and len(errors_db) < _MOST_CHECKS:
            bench.step(msg("Check the analyser's level against the power meter"))
            try:
                errors_db[place] = bench.level_error_db(finding.at_hz or 0, _CHECK_RBW_HZ)
            except UNDECIDED as reason:
                errors_db[place] = str(reason)
        check.findings[index] = _with_level_error(
            finding, errors_db.get(place, msg("nearer results were checked first"))
        )


def _is_due(finding: Finding, every_final: bool) -> bool:
    if finding.for_reference or finding.verdict or finding.margin is None or finding.at_hz is None:
        return False
    is_near = abs(finding.margin) <= MARGINAL_DB or (every_final and bool(finding.details.get("final")))
    return is_near and finding.limit is not None and finding.limit.unit == "dBm"


def _with_level_error(finding: Finding, error_db: float | str) -> Finding:
    if isinstance(error_db, str):
        finding = finding.noting(msg("a level check is due here ({reason})", reason=error_db))
        return replace(finding, details={**finding.details, "level_check": "due"})
    finding = replace(finding, details={**finding.details, "level_check": "done", "level_error_db": round(error_db, 2)})
    margin_db = finding.margin or 0
    turns = abs(error_db) > _RESOLUTION_DB and (margin_db >= 0) != (margin_db + error_db >= 0)
    if turns or (abs(error_db) > _WORST_ERROR_DB and margin_db >= 0):
        note = msg(
            "the analyser reads {error:+.1f} dB against the power meter here; check its calibration and the paths",
            error=error_db,
        )
        return replace(finding, verdict=Verdict.INCONCLUSIVE, note=note)
    return finding
