"""Check the analyser's level scale against the power meter, where a verdict hangs on it."""

from dataclasses import replace

from pytest_radiocert.limits.limit import MARGINAL_DB
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.check import Check
from pytest_radiocert.procedures.finding import UNDECIDED, Finding
from pytest_radiocert.results.premises import Claim, Premise, proved, refuted, unproved
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import hertz_text

_SAME_PLACE_HZ, _SAME_PLACE_SHARE = 10e6, 0.01
_WIDEST_RBW_HZ = 100e3
_RESOLUTION_DB = 0.2


def check_level_scale(bench: Bench, check: Check, *, every_final: bool = False, every_band: bool = False) -> None:
    """Rest each level within 3 dB of its limit on a check at its frequency.

    `every_final` adds each level that was measured at zero span, and `every_band` the worst of each band. An error
    that is found brings in every level that it could turn. This stops the device, so it comes last in a clause.
    """
    levels = {index: found for index, found in enumerate(check.findings) if _is_judged_level(found)}
    due = {index for index, found in levels.items() if every_final and found.details.get("final")}
    if every_band:
        by_margin = sorted(levels, key=lambda index: -(levels[index].margin or 0.0))
        due |= set({levels[index].label: index for index in by_margin}.values())
    errors_db: dict[float, float | str] = {}
    within_db = MARGINAL_DB
    for index in sorted(levels, key=lambda index: (index not in due, abs(levels[index].margin or 0.0))):
        found = levels[index]
        if index not in due and abs(found.margin or 0.0) > within_db:
            break
        at_hz = found.at_hz or 0.0
        reach_hz = min(_SAME_PLACE_HZ, _SAME_PLACE_SHARE * at_hz) / 2
        place_hz = next((hz for hz in errors_db if abs(hz - at_hz) <= reach_hz), at_hz)
        if place_hz not in errors_db:
            errors_db[place_hz] = _level_error_db(bench, found)
        error_db = errors_db[place_hz]
        if not isinstance(error_db, str):
            within_db = max(within_db, abs(error_db))
        check.findings[index] = _resting_on_check(found, place_hz, error_db)


def _is_judged_level(found: Finding) -> bool:
    if found.for_reference or found.is_undecided or found.margin is None or found.at_hz is None:
        return False
    return found.limit is not None and found.limit.unit == "dBm"


def _level_error_db(bench: Bench, found: Finding) -> float | str:
    """How much more the analyser reads than the meter; or why the bench cannot tell."""
    assert found.limit and found.at_hz is not None
    bench.step(msg("Check the analyser's level against the power meter"))
    try:
        return bench.level_error_db(found.at_hz, min(found.limit.bandwidth_hz or _WIDEST_RBW_HZ, _WIDEST_RBW_HZ))
    except UNDECIDED as reason:
        return str(reason)


def _resting_on_check(found: Finding, place_hz: float, error_db: float | str) -> Finding:
    if isinstance(error_db, str):
        premise = unproved(
            Claim.LEVEL_SCALE,
            msg("a level check is due here ({reason})", reason=error_db),
            msg("give the bench paths from the generator to the power meter and to the analyser"),
        )
        return replace(found, details={**found.details, "level_check": msg("due")}).resting_on(premise)
    details = {**found.details, "level_check": msg("done"), "level_error_db": round(error_db, 2)}
    return replace(found, details=details).resting_on(_premise(place_hz, error_db))


def _premise(place_hz: float, error_db: float) -> Premise:
    """A low reading may hide a failure, and a high one may make one up."""
    seen = msg(
        "at {frequency} the analyser reads {error:+.1f} dB against the power meter",
        frequency=hertz_text(place_hz),
        error=error_db,
    )
    if abs(error_db) <= _RESOLUTION_DB:
        return proved(Claim.LEVEL_SCALE, seen)
    mend = msg("check its calibration and the paths")
    return refuted(Claim.LEVEL_SCALE, seen, mend, explains_db=round(max(error_db, 0.0), 2)).hiding(max(-error_db, 0.0))
