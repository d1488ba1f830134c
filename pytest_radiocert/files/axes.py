"""Units of frequency, time and level as files spell them."""

import re

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.files.refusals import contradiction
from pytest_radiocert.files.sheet import Row, Sheet
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_DECIBEL_UNITS = ("dBm", "dBW", "dBuV", "dBmV", "dBV", "dBuV/m", "dBmV/m", "dBV/m", "dBuA", "dBuA/m", "dBm/Hz")
_OTHER_UNITS = ("W", "mW", "uW", "V", "mV", "uV", "V/m", "mV/m", "uV/m", "dB", "dBc", "dBi", "dBd", "dB/m", "dBFS")
_LEVEL_UNITS = {unit.lower(): unit for unit in _DECIBEL_UNITS + _OTHER_UNITS}
_LEVEL_UNITS |= {"db1/m": "dB/m", "dbm-1": "dB/m", "dbm^-1": "dB/m", "watt": "W", "watts": "W", "volt": "V"}
_LEVEL_UNITS |= {"volts": "V", "dbuvm": "dBuV/m", "dbuv_m": "dBuV/m", "dbuv_per_m": "dBuV/m", "volts/m": "V/m"}


def level_unit(text: str) -> str | None:
    """The usual spelling of a unit of level: "DBM" gives "dBm", "dB(µV/m)" "dBuV/m". None if it is not one."""
    spelling = re.sub(r"[\s()\[\]]", "", normalize(text).replace("\u03bc", "u")).lower()
    return _LEVEL_UNITS.get(re.sub(r"permet(er|re)$", "/m", spelling))


def level_unit_in(heading: str) -> str:
    """The unit of level in a column's heading, as written if it is not a known one; "" for none."""
    if match := re.search(r"(?<![A-Za-z])(?i:db)[^\])]*|(?<=[a-z])dB[^\])]*", heading):
        words = match[0].split()
        tried = (level_unit(" ".join(words[:count])) for count in range(len(words), 0, -1))
        return next(filter(None, tried), match[0])
    last = re.search(r"(?:^|[(\[_/])\s*([A-Za-z/]+)\s*[)\]]?$", heading)
    return (level_unit(last[1]) or "") if last else ""


def axis_unit_in(heading: str) -> str:
    """The unit of frequency or time in a column's heading; "" for none. "Level at 100 kHz RBW" has none."""
    if level_unit_in(heading):
        return ""
    match = re.search(r"(?:(?<![A-Za-z])|(?<=freq)|(?<=frequency))([kmg]?hz)(?![A-Za-z])", heading, re.IGNORECASE)
    if match and not re.search(r"\d\s*$", heading[: match.start()]):
        return match[1]
    match = re.search(r"(?:^|[(\[_/])([mun]?s|sec)[)\]]?$", heading, re.IGNORECASE)
    return match[1] if match else ""


def frequencies_hz(sheet: Sheet, rows: list[Row], index: int, stated: str, given: str | None) -> Floats:
    """A column in Hz. Its unit is in each cell, `stated` elsewhere in the file, or `given` by the user."""
    values, units = sheet.column(rows, index)
    given = None if given is None else normalize(given)
    if given is not None and given.lower() not in HERTZ:
        raise sheet.error(msg("`frequency_unit` is {unit!r}; write Hz, kHz, MHz or GHz", unit=given))
    if given and stated and given.lower() != stated.lower():
        raise contradiction(sheet.path, "frequency_unit", given, stated)
    scales = np.empty(len(rows))
    for place, own in enumerate(units):
        unit = (own or stated or given or "").lower()
        if not unit:
            raise sheet.error(
                msg(
                    "the unit of the frequencies is not stated; give `frequency_unit` (Hz, kHz, MHz or GHz), "
                    "or head the column like `frequency (MHz)`"
                ),
                rows[place],
            )
        if unit not in HERTZ:
            raise sheet.error(msg("{unit!r} is not a unit of frequency", unit=own or stated), rows[place])
        scales[place] = HERTZ[unit]
    if given and all(units) and HERTZ[given.lower()] not in scales:
        raise contradiction(sheet.path, "frequency_unit", given, units[0])
    # Rounding keeps 420.05 MHz exact, so that band edges compare as they are written.
    result: Floats = np.round(values * scales, 4)
    for place in np.flatnonzero(np.abs(result) > 1e13)[:1].tolist():
        raise sheet.error(
            msg("the frequency comes to {frequency:g} Hz; check the column's unit", frequency=result[place]),
            rows[place],
        )
    return result


def levels(sheet: Sheet, rows: list[Row], index: int, stated: str) -> tuple[Floats, str]:
    """A column of levels, and the one unit that its cells or `stated` give it ("" for none)."""
    values, units = sheet.column(rows, index)
    found = {level_unit(unit) or unit for unit in {*units, stated} if unit}
    if len(found) > 1:
        raise sheet.error(
            msg("column {column} mixes the units {units}", column=index + 1, units=", ".join(sorted(found)))
        )
    return values, found.pop() if found else ""


def rising_order(sheet: Sheet, rows: list[Row], x: Floats) -> slice:
    """The slice that makes a rising or falling column rise. One that turns back is an error."""
    direction = -1 if x[-1] < x[0] else 1
    for place in np.flatnonzero(np.diff(x) * direction < 0)[:1].tolist():
        raise sheet.error(msg("the frequency is out of order; keep one sweep, sorted by frequency"), rows[place + 1])
    return slice(None, None, direction)
