"""Quantities as people write them, read into one base unit per dimension, and written back for messages."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import reduce

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize

Convert = Callable[[Decimal], float]


class UnitError(InputError, ValueError):
    """Text that is not a quantity of the dimension wanted."""


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity: its base unit, an example for messages, and its units keyed in lower case."""

    name: str
    base: str
    example: str
    units: Mapping[str, Convert]


def _times(factor: str, plus: str = "0") -> Convert:
    # Decimal keeps 420.05 MHz exact, so that band edges compare as they are written.
    return lambda number: float(number * Decimal(factor) + Decimal(plus))


def _decibels(per_decade: int, factor: str) -> Convert:
    def convert(number: Decimal) -> float:
        if number <= 0:
            raise ValueError(msg("must be greater than zero"))
        return float(per_decade * (number * Decimal(factor)).log10())

    return convert


def _linear(name: str, base: str, example: str, factors: Mapping[str, str]) -> Dimension:
    return Dimension(name, base, example, {unit: _times(factor) for unit, factor in factors.items()})


_WATTS = {"kw": "1e6", "w": "1e3", "mw": "1", "uw": "1e-3", "nw": "1e-6", "pw": "1e-9"}
_VOLTS_PER_METRE = {"v/m": "1e6", "mv/m": "1e3", "uv/m": "1"}

FREQUENCY = _linear(msg("frequency"), "Hz", "3490 MHz", {"hz": "1", "khz": "1e3", "mhz": "1e6", "ghz": "1e9"})
RATE = _linear(
    msg("sample rate"),
    "Hz",
    "61.44 MHz",
    {p + unit: f for p, f in {"": "1", "k": "1e3", "m": "1e6", "g": "1e9"}.items() for unit in ("hz", "s/s", "sps")},
)
TIME = _linear(
    msg("time"),
    "s",
    "10 ms",
    {"h": "3600", "min": "60", "s": "1", "sec": "1", "ms": "1e-3", "us": "1e-6", "ns": "1e-9"},
)
POWER = Dimension(
    msg("power"),
    "dBm",
    msg("5 W or 37 dBm"),
    {"dbm": _times("1"), "dbw": _times("1", "30")} | {unit: _decibels(10, f) for unit, f in _WATTS.items()},
)
FIELD_STRENGTH = Dimension(
    msg("field strength"),
    "dBuV/m",
    "500 uV/m",
    {"dbuv/m": _times("1")} | {unit: _decibels(20, f) for unit, f in _VOLTS_PER_METRE.items()},
)
GAIN = Dimension(msg("antenna gain"), "dBi", "2.14 dBi", {"dbi": _times("1"), "dbd": _times("1", "2.15")})
VOLTAGE = _linear(msg("voltage"), "V", "48 V", {"v": "1", "mv": "1e-3", "vdc": "1", "vac": "1"})
CURRENT = _linear(msg("current"), "A", "2 A", {"a": "1", "ma": "1e-3"})
TEMPERATURE = _linear(msg("temperature"), "C", "25 C", {"c": "1", "°c": "1", "degc": "1", "度": "1"})
PERCENT = _linear(msg("percentage"), "%", "85 %", {"%": "1", "%rh": "1"})
DECIBELS = _linear(msg("ratio"), "dB", "3 dB", {"db": "1"})
ANTENNA_FACTOR = _linear(msg("antenna factor"), "dB/m", "13 dB/m", {"db/m": "1", "db(1/m)": "1"})
CARRIER_RATIO = _linear(msg("ratio to the carrier"), "dBc", "-45 dBc", {"dbc": "1"})
DENSITY = _linear(msg("noise density"), "dBm/Hz", "-150 dBm/Hz", {"dbm/hz": "1"})
SLOPE = _linear(msg("slope"), "dB/Hz", "-1.4 dB/MHz", {"db/mhz": "1e-6", "db/khz": "1e-3"})
PPM = _linear(msg("relative error"), "ppm", "0.1 ppm", {"ppm": "1", "ppb": "1e-3"})
DRIFT = _linear(msg("drift"), "ppm/K", "0.01 ppm/K", {"ppm/k": "1", "ppm/c": "1", "ppm/°c": "1"})
LENGTH = _linear(msg("length"), "m", "3 m", {"m": "1", "cm": "1e-2", "mm": "1e-3"})
ANGLE = _linear(msg("angle"), "deg", "90 deg", {"deg": "1", "°": "1", "度": "1"})

_NUMBER = re.compile(r"([+-]?)\s*((?:\d[\d,]*\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*(.*)", re.ASCII | re.DOTALL)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_SPACED_THOUSANDS = re.compile(r"^[+-]?[1-9]\d{0,2}( \d{3})+(?!\d)", re.ASCII)
_AMBIGUOUS = {"MW": msg("mW for milliwatts"), "mHz": msg("MHz for megahertz"), "MV": msg("mV for millivolts")}
_AMBIGUOUS["Mw"] = _AMBIGUOUS["MW"]
_SPELLINGS = {"msec": "ms", "usec": "us", "db(uv/m)": "dbuv/m", "oc": "c", "hour": "h", "hours": "h"}
_SPELLINGS |= {
    "時間": "h",
    "分": "min",
    "分間": "min",
    "秒": "s",
    "秒間": "s",
    "ミリ秒": "ms",
    "m秒": "ms",
    "マイクロ秒": "us",
}
_SPELLINGS |= {"u秒": "us", "v(dc)": "v", "v(ac)": "v"}
_KIND_OF_CURRENT = re.compile(r"^(?:[AD]C|直流|交流)\s*(?=[+\d].*V$)", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"^[\[(](.*)[\])]$")
# Thousands of any other unit are so rare here that "1,250 GHz" or "1,500 W" more likely has a decimal comma.
_COUNTED_IN_THOUSANDS = {"hz", "khz", "mhz", "s/s", "sps", "ks/s", "ksps", "mw", "uw", "nw", "pw", "uv/m", "mv", "ma"}
_COUNTED_IN_THOUSANDS |= {"s", "sec", "ms", "us", "ns", "min", "mm", "ppb"}


def parse_any(value: object, *dimensions: Dimension) -> tuple[float, Dimension]:
    """Read `value` as the first of `dimensions` that knows its unit. Returns the number in the base unit."""
    match = _NUMBER.fullmatch(_tidy(str(value))) if isinstance(value, str | int | float) else None
    if match is None:
        raise UnitError(
            msg(
                "{value!r} is not a {kind}; write it like {example}",
                value=value,
                kind=_kind(dimensions),
                example=_example(dimensions),
            )
        )
    sign, digits, unit = match.groups()
    unit = _IN_BRACKETS.sub(r"\1", "".join(unit.split())).replace("\u03bc", "u")
    if not unit:
        raise UnitError(
            msg("{value!r} has no unit; write it like {example}", value=value, example=_example(dimensions))
        )
    for dimension in dimensions:
        key = _SPELLINGS.get(unit.lower(), unit.lower())
        convert = dimension.units.get(key)
        if convert is None:
            continue
        if unit in _AMBIGUOUS:
            raise UnitError(
                msg(
                    "{value!r} is ambiguous, because m is milli and M is mega; write {spelling}",
                    value=value,
                    spelling=_AMBIGUOUS[unit],
                )
            )
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and key not in _COUNTED_IN_THOUSANDS:
            either = _either(digits.replace(",", "."), digits.replace(",", ""))
            raise UnitError(
                msg(
                    "{value!r} is ambiguous, because its comma may be a decimal mark; write {either}",
                    value=value,
                    either=either,
                )
            )
        try:
            number = convert(Decimal(sign + _without_commas(digits)))
        except InvalidOperation:
            raise UnitError(
                msg(
                    "{value!r} is not a number with a unit; write it like {example}",
                    value=value,
                    example=_example(dimensions),
                )
            ) from None
        except ValueError as error:
            raise UnitError(msg("{value!r} {problem}", value=value, problem=error)) from None
        if not abs(number) < 1e18:
            raise UnitError(msg("{value!r} is too large", value=value))
        return number, dimension
    raise UnitError(
        msg(
            "{value!r} has the unit {unit!r}, which is not a {kind}; write it like {example}",
            value=value,
            unit=unit,
            kind=_kind(dimensions),
            example=_example(dimensions),
        )
    )


def parse(value: object, dimension: Dimension) -> float:
    """Read `value`, such as "3,490 MHz", in the base unit of `dimension`."""
    return parse_any(value, dimension)[0]


def _example(dimensions: tuple[Dimension, ...]) -> str:
    return reduce(_either, (dimension.example for dimension in dimensions))


def _kind(dimensions: tuple[Dimension, ...]) -> str:
    return dimensions[0].name if len(dimensions) == 1 else msg("known quantity")


def _either(first: str, second: str) -> str:
    return msg("{first} or {second}", first=first, second=second)


def _tidy(text: str) -> str:
    return _SPACED_THOUSANDS.sub(lambda groups: groups[0].replace(" ", ""), _KIND_OF_CURRENT.sub("", normalize(text)))


def _without_commas(digits: str) -> str:
    """A comma before each group of three digits separates thousands; any other single comma is a decimal mark."""
    if _THOUSANDS.fullmatch(digits):
        return digits.replace(",", "")
    return digits.replace(",", ".")


def number_text(number: float, places: int = 6) -> str:
    """A plain decimal without trailing zeros."""
    return f"{round(number, places) + 0.0:.{places}f}".rstrip("0").rstrip(".") if places else f"{number:.0f}"


def hertz_text(frequency_hz: float, *, signed: bool = False) -> str:
    """A frequency in Hz, kHz or MHz, the units that the methods use."""
    scale, unit = next(((s, u) for s, u in ((1e6, "MHz"), (1e3, "kHz")) if abs(frequency_hz) >= s), (1.0, "Hz"))
    sign = "+" if signed and frequency_hz >= 0 else ""
    return f"{sign}{number_text(frequency_hz / scale, 4)} {unit}"


def range_text(low_hz: float, high_hz: float, *, signed: bool = False) -> str:
    """A range of frequencies, as a message. Its upper end may be infinite."""
    low = hertz_text(low_hz, signed=signed)
    if math.isinf(high_hz):
        return msg("above {low}", low=low)
    return msg("{low} to {high}", low=low, high=hertz_text(high_hz, signed=signed))


def seconds_text(seconds: float) -> str:
    """A time in the largest unit that keeps it at 1 or more."""
    steps = ((3600.0, "h"), (60.0, "min"), (1.0, "s"), (1e-3, "ms"))
    scale, unit = next(((s, u) for s, u in steps if abs(seconds) >= s), (1e-6, "us") if seconds else (1.0, "s"))
    return f"{number_text(seconds / scale, 1 if scale > 1 else 3)} {unit}"


def milliwatts(level_dbm: float) -> float:
    """dBm to mW."""
    return math.pow(10, level_dbm / 10)


def decibels(ratio: float) -> float:
    """A power ratio in dB, or mW in dBm. Zero gives -300, so that results stay finite."""
    return 10 * math.log10(max(ratio, 1e-30))
