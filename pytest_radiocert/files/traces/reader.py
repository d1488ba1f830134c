"""Picks the vendor's module and the trace, checks the trace, and joins it with what the user gave."""

import math
from pathlib import Path

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats, Trace
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.axes import SECONDS, frequencies_hz, level_unit, levels, rising_order
from pytest_radiocert.files.sheet import Sheet, split_quantity
from pytest_radiocert.files.source import read_source
from pytest_radiocert.files.touchstone import is_touchstone
from pytest_radiocert.files.traces import aim_tti, anritsu, keysight, plain, rigol, rohde_schwarz, siglent, tektronix
from pytest_radiocert.files.traces.draft import Draft
from pytest_radiocert.units import hertz_text

_VENDORS = (siglent.read, keysight.read, rohde_schwarz.read, aim_tti.read, rigol.read, tektronix.read, anritsu.read)

# Each unit's base, the decibels to add, and for a linear unit the decibels per decade.
_TO_BASE = {
    **{unit: (unit, 0, 0) for unit in ("dBm", "dBuV", "dBuV/m", "dBuA", "dBuA/m", "dBm/Hz")},
    **{"dBW": ("dBm", 30, 0), "W": ("dBm", 30, 10), "mW": ("dBm", 0, 10), "uW": ("dBm", -30, 10)},
    **{f"dB{v}{m}": (f"dBuV{m}", add, 0) for v, add in (("V", 120), ("mV", 60)) for m in ("", "/m")},
    **{f"{v}{m}": (f"dBuV{m}", add, 20) for v, add in (("V", 120), ("mV", 60), ("uV", 0)) for m in ("", "/m")},
}
_INSTRUMENT_FLOOR_DB = -200.0  # 26 dB under thermal noise in 1 Hz: instruments write this, or less, for no data
_COMPUTED_FLOOR_DB = -400.0
_CEILING_DB = 250.0


def read_trace(
    path: Path,
    *,
    unit: str | None = None,
    rbw_hz: float | None = None,
    detector: Detector | None = None,
    frequency_unit: str | None = None,
    trace: int | None = None,
) -> Trace:
    """Read trace number `trace`, or else the first that is not blank.

    The other arguments supply what the file lacks; one that contradicts the file is an error.
    """
    source = read_source(path)
    if isinstance(source, str) and is_touchstone(path, source):
        raise InputError(f"{path}: is a Touchstone file, which holds a loss or gain and not a spectrum")
    sheet = source if isinstance(source, Sheet) else Sheet.from_text(anritsu.as_rows(source), path)
    saved = next((drafts for read in _VENDORS if (drafts := read(sheet)) is not None), None)
    floor_db = _COMPUTED_FLOOR_DB if saved is None else _INSTRUMENT_FLOOR_DB
    drafts = plain.read(sheet) if saved is None else saved
    draft, values, stated_unit = _choose(sheet, drafts, trace, from_instrument=saved is not None)
    level, base_unit = _in_decibels(sheet, values, stated_unit, unit)
    for place in np.flatnonzero((level <= floor_db) | (level > _CEILING_DB))[:1].tolist():
        raise sheet.error(
            f"{values[place]:g} is a placeholder, not a level; was the sweep finished?", draft.rows[place]
        )
    x, zero_span_hz = _axis(sheet, draft, frequency_unit)
    order = rising_order(sheet, draft.rows, x)
    # Where ranges meet, or digits run out, a frequency comes twice. The higher level stands.
    x, starts = np.unique(x[order], return_index=True)
    if len(x) < 2:
        raise sheet.error("a trace needs at least two points at different frequencies")
    _check_whole(sheet, draft, x, zero_span_hz)
    steps = np.diff(x)
    settings = draft.settings | {"trace_mode": draft.mode, "trace": draft.number}
    if zero_span_hz is None and np.max(steps) > 1.5 * np.min(steps):
        settings["widest_step_hz"] = float(np.max(steps))
    return Trace(
        x,
        np.maximum.reduceat(level[order], starts),
        base_unit,
        _rbw_hz(sheet, draft, rbw_hz),
        _detector(sheet, draft, detector),
        zero_span_hz,
        draft.noise_bandwidth,
        {key: value for key, value in settings.items() if value is not None},
    )


def _choose(
    sheet: Sheet, drafts: list[Draft], wanted: int | None, *, from_instrument: bool
) -> tuple[Draft, Floats, str]:
    if wanted is not None and drafts and all(draft.number != wanted for draft in drafts):
        numbers = ", ".join(str(draft.number) for draft in drafts)
        raise sheet.error(f"`trace` is {wanted}, but the file holds only trace {numbers}")
    reasons = []
    for draft in (draft for draft in drafts if wanted in (None, draft.number)):
        if not draft.unusable and draft.mode != "blank" and any(row.cell(draft.level_index) for row in draft.rows):
            if draft.points is not None and draft.points != len(draft.rows):
                raise sheet.error(
                    f"trace {draft.number} has {len(draft.rows)} rows, but the file says {draft.points:g} points; "
                    "it is cut short or was edited"
                )
            values, unit = levels(sheet, draft.rows, draft.level_index, draft.unit)
            # No real sweep is level to the last digit.
            if np.any(values != (values[0] if from_instrument else 0)):
                return draft, values, unit
        reasons.append(f"trace {draft.number} {draft.unusable or 'is blank'}")
    raise sheet.error("; ".join(reasons[:6]) or "holds no trace data")


def _in_decibels(sheet: Sheet, values: Floats, stated: str, given: str | None) -> tuple[Floats, str]:
    named = None if given is None else level_unit(given)
    if given is not None and named not in _TO_BASE:
        raise sheet.error(f"`unit` is {given!r}; write a unit of level, like dBm, dBuV or dBuV/m")
    if stated and stated not in _TO_BASE:
        raise sheet.error(f"its levels are in {stated!r}, not an absolute unit like dBm, dBuV or dBuV/m")
    if stated and named and stated != named:
        raise sheet.error(f"`unit` is {given}, but the file says {stated}; leave `unit` out")
    unit = stated or named
    if not unit:
        raise sheet.error("the unit of the levels is not stated; give `unit`, like dBm, dBuV or dBuV/m")
    base, add_db, per_decade = _TO_BASE[unit]
    if per_decade and np.min(values) <= 0:
        raise sheet.error(f"has a level of {np.min(values):g} {unit}; levels in {unit} are greater than zero")
    return (per_decade * np.log10(values) if per_decade else values) + add_db, base


def _axis(sheet: Sheet, draft: Draft, given: str | None) -> tuple[Floats, float | None]:
    """Frequencies in Hz and None, or times in s and the tuned frequency."""
    tuned_hz = draft.range_hz[0] if draft.range_hz and draft.range_hz[0] == draft.range_hz[1] else None
    if draft.axis_index is None:
        if draft.range_hz is None or not 0 <= draft.range_hz[0] < draft.range_hz[1] < 1e13:
            raise sheet.error("has neither frequencies nor a usable centre and span")
        return np.linspace(*draft.range_hz, len(draft.rows)), None
    first = draft.rows[0]
    parts = split_quantity(first.cell(draft.axis_index))
    unit = draft.axis_unit or (parts[1] if parts else "") or first.cell(draft.axis_index + 1)
    if unit.lower() not in SECONDS:
        x = frequencies_hz(sheet, draft.rows, draft.axis_index, draft.axis_unit, given)
        if tuned_hz is not None:
            raise sheet.error("its span is zero, but its points are not against time")
        if np.max(x) <= 0:
            raise sheet.error("has no positive frequency; put the frequency first, or head the columns")
        return x, None
    if tuned_hz is None:
        raise sheet.error("is a trace against time, and does not say to which frequency the analyser was tuned")
    values, units = sheet.column(draft.rows, draft.axis_index)
    if strange := {own.lower() for own in units if own} - set(SECONDS):
        raise sheet.error(f"{min(strange)!r} is not a unit of time")
    return values * np.array([SECONDS[(own or unit).lower()] for own in units]), tuned_hz


def _check_whole(sheet: Sheet, draft: Draft, x: Floats, zero_span_hz: float | None) -> None:
    """Without a count of points, only the stop frequency shows that rows are missing."""
    if draft.points is None and draft.range_hz is not None and zero_span_hz is None:
        slack = 0.75 * float(x[-1] - x[0]) / (len(x) - 1)
        if x[-1] < draft.range_hz[1] - slack:
            stop = hertz_text(draft.range_hz[1])
            raise sheet.error(
                f"ends at {hertz_text(x[-1])}, but the file says that it stops at {stop}; it is cut short"
            )


def _rbw_hz(sheet: Sheet, draft: Draft, given_hz: float | None) -> float | None:
    stated = sorted(set(draft.rbws_hz))
    if not all(0 < value < 1e12 for value in stated + ([] if given_hz is None else [given_hz])):
        raise sheet.error("the RBW must be greater than zero and under 1 THz")
    if given_hz is not None and not all(math.isclose(value, given_hz, rel_tol=0.005) for value in stated):
        found = " and ".join(map(hertz_text, stated))
        raise sheet.error(f"`rbw` is {hertz_text(given_hz)}, but the file says {found}; leave `rbw` out")
    return stated[0] if len(stated) == 1 else given_hz


def _detector(sheet: Sheet, draft: Draft, given: Detector | None) -> Detector | None:
    # Min hold keeps the lowest sweep, whatever the detector found in each.
    stated = Detector.OTHER if draft.mode == "min_hold" else draft.detector
    if given is not None and stated not in (None, given):
        found = "a detector or hold that the methods do not use" if stated is Detector.OTHER else stated
        raise sheet.error(f"`detector` is {given}, but the file says {found}; leave `detector` out")
    return stated or given
