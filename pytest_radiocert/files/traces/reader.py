"""Picks the vendor's module and the trace, checks the trace, and joins it with what the user gave."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats, Trace
from pytest_radiocert.files.axes import SECONDS, frequencies_hz, level_unit, rising_order
from pytest_radiocert.files.refusals import contradiction, refusal
from pytest_radiocert.files.sheet import Sheet, split_quantity
from pytest_radiocert.files.source import read_source
from pytest_radiocert.files.tables import table_layout
from pytest_radiocert.files.touchstone import is_touchstone
from pytest_radiocert.files.traces import (
    aim_tti,
    anritsu,
    keysight,
    plain,
    rigol,
    rohde_schwarz,
    sdr_sweeps,
    siglent,
    tektronix,
    tinysa,
)
from pytest_radiocert.files.traces.choice import choose
from pytest_radiocert.files.traces.draft import Draft
from pytest_radiocert.messages import msg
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
    full_scale_dbm: float | None = None,
) -> Trace:
    """Read trace number `trace`, or else the one that is the measurement.

    The other arguments supply what the file lacks; one that contradicts the file is an error.
    `full_scale_dbm` is the level that reads 0 dB in an SDR's sweep.
    Levels that cannot be made absolute have the unit "dB", and the setting `levels` says why.
    """
    found = sdr_sweeps.read(path)
    if found is not None:
        found = _calibrated(path, found, unit, frequency_unit, trace, full_scale_dbm)
        found = replace(found, rbw_hz=_rbw_hz(path, [], rbw_hz), detector=detector)
    elif full_scale_dbm is not None:
        raise refusal(path, msg("`full_scale` applies only to IQ, rtl_power and hackrf_sweep files; leave it out"))
    else:
        sheet, drafts = _drafts(path, unit, frequency_unit)
        draft, values, stated_unit = choose(sheet, drafts, trace, detector)
        found = _checked(sheet, draft, values, _unit(sheet, draft, values, stated_unit, unit), frequency_unit)
        found = replace(found, rbw_hz=_rbw_hz(path, draft.rbws_hz, rbw_hz), detector=_detector(path, draft, detector))
    steps = np.diff(found.x)
    if found.zero_span_hz is None and np.max(steps) > 1.5 * np.min(steps):
        return found.with_level(found.level, widest_step_hz=float(np.max(steps)))
    return found


def _calibrated(
    path: Path, found: Trace, unit: str | None, frequency_unit: str | None, trace: int | None, zero_dbm: float | None
) -> Trace:
    """An SDR's sweep. Only a known level makes it dBm: naming a unit does not."""
    if unit is not None and level_unit(unit) != found.unit:
        raise refusal(
            path,
            msg(
                "`unit` is {unit}, but {program} writes uncalibrated dB; leave `unit` out, "
                "and give `full_scale`, the level that reads 0 dB",
                unit=unit,
                program=found.settings["model"],
            ),
        )
    if frequency_unit is not None and frequency_unit.strip().lower() != "hz":
        raise contradiction(path, "frequency_unit", frequency_unit, "Hz")
    if trace not in (None, 1):
        raise contradiction(path, "trace", trace, 1)
    if zero_dbm is None:
        return found
    return replace(found.with_level(found.level + zero_dbm, levels="declared", full_scale_dbm=zero_dbm), unit="dBm")


def _drafts(path: Path, unit: str | None, frequency_unit: str | None) -> tuple[Sheet, list[Draft]]:
    source = read_source(path)
    if isinstance(source, Sheet):
        sheet = source
    elif is_touchstone(path, source):
        raise refusal(path, msg("is a Touchstone file, which holds a loss or gain and not a spectrum"))
    elif rows := tinysa.as_rows(source):
        sheet = Sheet.from_text(rows, path)
        return sheet, tinysa.read(sheet, frequency_unit)
    else:
        sheet = Sheet.from_text(anritsu.as_rows(source), path)
    saved = next((drafts for read in _VENDORS if (drafts := read(sheet)) is not None), None)
    if saved is not None:
        return sheet, saved
    if unit is None and (layout := table_layout(sheet)):
        raise sheet.error(msg("is a correction table ({layout}), not a spectrum", layout=layout))
    return sheet, plain.read(sheet)


def _unit(sheet: Sheet, draft: Draft, values: Floats, stated: str, given: str | None) -> str:
    """A key of `_TO_BASE`; or "dB" for levels that are plainly decibels, from an instrument that stores no unit."""
    named = None if given is None else level_unit(given)
    if given is not None and named not in _TO_BASE:
        raise sheet.error(msg("`unit` is {unit!r}; write a unit of level, like dBm, dBuV or dBuV/m", unit=given))
    if stated and stated not in _TO_BASE:
        raise sheet.error(msg("its levels are in {unit!r}, not an absolute unit like dBm, dBuV or dBuV/m", unit=stated))
    if stated and named and stated != named:
        raise contradiction(sheet.path, "unit", given, stated)
    if unit := stated or named:
        return unit
    if draft.settings.get("levels") == "unit_not_stored" and np.min(values) < 0:
        return "dB"
    raise sheet.error(
        msg(
            "this {layout} file does not state the unit of its levels; give `unit`, like dBm, dBuV or dBuV/m",
            layout=draft.settings.get("model") or "CSV",
        )
    )


def _checked(sheet: Sheet, draft: Draft, values: Floats, unit: str, frequency_unit: str | None) -> Trace:
    """The trace in rising order and in its base unit."""
    base_unit, add_db, per_decade = _TO_BASE.get(unit, (unit, 0, 0))
    if per_decade and np.min(values) <= 0:
        raise sheet.error(
            msg(
                "has a level of {level:g} {unit}; levels in {unit} are greater than zero",
                level=np.min(values),
                unit=unit,
            )
        )
    level = (per_decade * np.log10(values) if per_decade else values) + add_db
    floor_db = _INSTRUMENT_FLOOR_DB if draft.heading is None else _COMPUTED_FLOOR_DB
    for place in np.flatnonzero((level <= floor_db) | (level > _CEILING_DB))[:1].tolist():
        raise sheet.error(
            msg("{value:g} is a placeholder, not a level; was the sweep finished?", value=values[place]),
            draft.rows[place],
        )
    x, zero_span_hz = _axis(sheet, draft, frequency_unit)
    order = rising_order(sheet, draft.rows, x)
    # Where ranges meet, or digits run out, a frequency comes twice. The higher level stands.
    x, starts = np.unique(x[order], return_index=True)
    if len(x) < 2:
        raise sheet.error(msg("a trace needs at least two points at different frequencies"))
    _check_whole(sheet, draft, x, zero_span_hz)
    settings = draft.settings | {"trace_mode": draft.mode, "trace": draft.number, "column": draft.heading or None}
    if draft.detector is Detector.QUASI_PEAK:
        settings.setdefault("rbw_width_db", 6)  # that detector is defined only with the CISPR filters
    width_ratio = math.sqrt(2) if settings.get("rbw_width_db") == 6 else 1  # of a Gaussian, at 6 dB over 3 dB
    return Trace(
        x,
        np.maximum.reduceat(level[order], starts),
        base_unit,
        zero_span_hz=zero_span_hz,
        noise_bandwidth=draft.stated_noise_bandwidth or draft.noise_bandwidth / width_ratio,
        settings={key: value for key, value in settings.items() if value is not None},
    )


def _axis(sheet: Sheet, draft: Draft, given: str | None) -> tuple[Floats, float | None]:
    """Frequencies in Hz and None, or times in s and the tuned frequency."""
    tuned_hz = draft.range_hz[0] if draft.range_hz and draft.range_hz[0] == draft.range_hz[1] else None
    if draft.axis_index is None:
        if draft.range_hz is None or not 0 <= draft.range_hz[0] < draft.range_hz[1] < 1e13:
            raise sheet.error(msg("has neither frequencies nor a usable centre and span"))
        return np.linspace(*draft.range_hz, len(draft.rows)), None
    first = draft.rows[0]
    parts = split_quantity(first.cell(draft.axis_index))
    unit = draft.axis_unit or (parts[1] if parts else "") or first.cell(draft.axis_index + 1)
    if unit.lower() not in SECONDS:
        x = frequencies_hz(sheet, draft.rows, draft.axis_index, draft.axis_unit, given)
        if tuned_hz is not None:
            raise sheet.error(msg("its span is zero, but its points are not against time"))
        if np.max(x) <= 0:
            raise sheet.error(msg("has no positive frequency; put the frequency first, or head the columns"))
        return x, None
    if tuned_hz is None:
        raise sheet.error(msg("is a trace against time, and does not say to which frequency the analyser was tuned"))
    values, units = sheet.column(draft.rows, draft.axis_index)
    if strange := {own.lower() for own in units if own} - set(SECONDS):
        raise sheet.error(msg("{unit!r} is not a unit of time", unit=min(strange)))
    return values * np.array([SECONDS[(own or unit).lower()] for own in units]), tuned_hz


def _check_whole(sheet: Sheet, draft: Draft, x: Floats, zero_span_hz: float | None) -> None:
    """Without a count of points, only the stop frequency shows that rows are missing."""
    if draft.points is None and draft.range_hz is not None and zero_span_hz is None:
        slack = 0.75 * float(x[-1] - x[0]) / (len(x) - 1)
        if x[-1] < draft.range_hz[1] - slack:
            end, stop = hertz_text(x[-1]), hertz_text(draft.range_hz[1])
            raise sheet.error(
                msg("ends at {end}, but the file says that it stops at {stop}; it is cut short", end=end, stop=stop)
            )


def _rbw_hz(path: Path, rbws_hz: list[float], given_hz: float | None) -> float | None:
    stated = sorted(set(rbws_hz))
    if not all(0 < value < 1e12 for value in stated + ([] if given_hz is None else [given_hz])):
        raise refusal(path, msg("the RBW must be greater than zero and under 1 THz"))
    if given_hz is not None and not all(math.isclose(value, given_hz, rel_tol=0.005) for value in stated):
        *others, last = map(hertz_text, stated)
        found = msg("{others} and {last}", others=", ".join(others), last=last) if others else last
        raise contradiction(path, "rbw", hertz_text(given_hz), found)
    return stated[0] if len(stated) == 1 else given_hz


def _detector(path: Path, draft: Draft, given: Detector | None) -> Detector | None:
    # Min hold keeps the lowest sweep, whatever the detector found in each.
    stated = Detector.OTHER if draft.mode == "min_hold" else draft.detector
    if given is not None and stated not in (None, given):
        found = msg("a detector or hold that the methods do not use") if stated is Detector.OTHER else stated
        raise contradiction(path, "detector", given, found)
    return stated or given
