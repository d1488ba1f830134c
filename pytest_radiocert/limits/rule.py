"""One row of a limit file."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from pytest_radiocert import units
from pytest_radiocert.config.dut import Facts
from pytest_radiocert.config.fields import KEYWORD, TILDE, Dbc, FieldError, Hertz, Many, Name, Section, Slope
from pytest_radiocert.messages import msg
from pytest_radiocert.results.model import LimitStatus
from pytest_radiocert.text import normalize

_DIMENSIONS = (
    units.POWER,
    units.FREQUENCY,
    units.PPM,
    units.CARRIER_RATIO,
    units.PERCENT,
    units.TIME,
    units.FIELD_STRENGTH,
    units.GAIN,
    units.DECIBELS,
    units.VOLTAGE,
    units.CURRENT,
)
_INTERVAL = re.compile(r"([\[(])(.+?),\s+(.+?)([\])])")
_FROM_BANDWIDTH = re.compile(r"(\d+(?:\.\d+)?)\s*BN(?:\s*\+(.*))?", re.IGNORECASE)
_FROM_RATED = re.compile(r"rated\s*([+-].*)", re.IGNORECASE)


@dataclass(frozen=True)
class Interval:
    """A range whose ends are each included or not, as the law's 以上, 未満, 超 and 以下 are."""

    low: float
    high: float
    has_low: bool = True
    has_high: bool = True

    def __contains__(self, value: float) -> bool:
        at_end = (self.has_low and value == self.low) or (self.has_high and value == self.high)
        return self.low < value < self.high or at_end

    def shifted(self, by: float) -> "Interval":
        """Moved along the axis."""
        return Interval(self.low + by, self.high + by, self.has_low, self.has_high)

    def mirrored(self) -> "Interval":
        """Reflected about zero."""
        return Interval(-self.high, -self.low, self.has_high, self.has_low)

    def overlap(self, other: "Interval") -> "Interval | None":
        """What both ranges hold, or None where that is no more than a point."""
        low, high = max(self.low, other.low), min(self.high, other.high)
        if low >= high:
            return None
        return Interval(low, high, low in self and low in other, high in self and high in other)

    def without(self, other: "Interval") -> list["Interval"]:
        """The parts below and above `other`."""
        sides = (
            Interval(-math.inf, other.low, has_high=not other.has_low),
            Interval(other.high, math.inf, has_low=not other.has_high),
        )
        return [part for side in sides if (part := self.overlap(side))]


def parse_interval(value: object) -> Interval:
    """Read "(3.4 GHz, 3.6 GHz]": a square bracket includes its end. A list of two includes both."""
    if isinstance(value, Interval):
        return value
    text = f"[{value[0]}, {value[1]}]" if isinstance(value, list) and len(value) == 2 else normalize(str(value))
    if len(ends := TILDE.split(text)) == 2:
        text = ", ".join(ends) if text[0] in "[(" else "[{}, {}]".format(*ends)
    match = _INTERVAL.fullmatch(text.replace("、", ", "))
    if match is None:
        raise ValueError(msg('{value!r} is not a range; write it in quotes, like "[30 MHz, 1 GHz)"', value=value))
    low, high = (
        float(end) if end.strip() in ("inf", "-inf") else units.parse_any(end, *_DIMENSIONS)[0]
        for end in (match[2], match[3])
    )
    if low >= high:
        raise ValueError(msg("{value!r} must have its lower end first", value=value))
    return Interval(low, high, match[1] == "[", match[4] == "]")


@dataclass(frozen=True)
class Bound:
    """A limit's value. It may hold ppm of the carrier or necessary bandwidths, or be relative to the rated power."""

    value: float
    unit: str
    ppm: float = 0.0
    from_rated: bool = False
    bandwidths: float = 0.0

    def resolve(self, facts: Facts) -> float:
        """The number for this case."""
        rated_dbm = float(facts["carrier_power"]) if self.from_rated else 0.0
        width_hz = self.bandwidths * float(facts.get("necessary_bandwidth", 0.0))
        return round(self.value + rated_dbm + width_hz + self.ppm * 1e-6 * float(facts.get("frequency", 0.0)), 9)


def _bound(value: object) -> Bound:
    if isinstance(value, Bound):
        return value
    text = normalize(str(value)).removeprefix("±")
    if match := _FROM_RATED.fullmatch(text):
        return Bound(units.parse(match[1], units.DECIBELS), "dBm", from_rated=True)
    if match := _FROM_BANDWIDTH.fullmatch(text):
        return Bound(units.parse(match[2], units.FREQUENCY) if match[2] else 0.0, "Hz", bandwidths=float(match[1]))
    first, *rest = re.split(r"(?<=ppm)\s*\+", text, maxsplit=1, flags=re.IGNORECASE)
    number, dimension = units.parse_any(first, *_DIMENSIONS)
    if dimension is units.PPM:
        return Bound(units.parse(rest[0], units.FREQUENCY) if rest else 0.0, "Hz", ppm=number)
    return Bound(number, dimension.base)


def _condition(value: object) -> Interval | list[str]:
    if isinstance(value, Interval) or (isinstance(value, str) and value[:1] in "[("):
        return parse_interval(value)
    return [str(word).lower() for word in (value if isinstance(value, list) else [value])]


IntervalField = Annotated[Interval, PlainValidator(parse_interval, json_schema_input_type=str | Many[str])]
BoundField = Annotated[Bound, PlainValidator(_bound, json_schema_input_type=str)]
Condition = Annotated[Interval | list[str], PlainValidator(_condition, json_schema_input_type=str | list[str])]


class Rule(Section):
    """A limit, the devices and frequencies that it applies to, and where it comes from."""

    id: Name | None = None
    when: dict[str, Condition] = Field({}, description="Ranges or words for power, frequency, spacing, station...")
    range: IntervalField | None = Field(None, description="Makes the row one segment of a mask.")
    origin: Annotated[Literal["zero", "carrier", "either_side", "channel_edge"], KEYWORD] = Field(
        "zero", description="What `range` counts from: 0 Hz, the carrier (signed or both ways), or the channel edge."
    )
    domain: Annotated[Literal["spurious", "out_of_band"], KEYWORD] | None = Field(
        None, description="The row holds across this domain of ORE Annex 3, or the part of it in `range`."
    )
    inside: IntervalField | None = Field(None, description="Frequencies to which the segment is cut.")
    low: BoundField | None = None
    high: BoundField | None = None
    within: BoundField | None = Field(None, description="Plus or minus this.")
    slope: Slope | None = Field(None, description="Change of `high` along `range`.")
    slope_from_hz: Hertz | None = Field(None, alias="slope_from", description="Default: the start of `range`.")
    per_hz: Hertz | None = Field(None, alias="per", description="`high` is a field strength per this much frequency.")
    cap: BoundField | None = Field(None, description="`high` never exceeds this.")
    ratio_dbc: Dbc | None = Field(None, alias="ratio", description="A limit relative to the measured carrier.")
    join: Annotated[Literal["and", "or"], KEYWORD] = Field("and", description="Of `high` and `ratio`.")
    bandwidth_hz: Hertz | None = Field(None, alias="bandwidth", description="Reference bandwidth.")
    offset_hz: Hertz | None = Field(None, alias="offset", description="Of an adjacent channel.")
    unknown: Literal["low", "high"] | None = Field(None, description="The bound that the user has to supply.")
    unit: str | None = Field(None, description="The unit of that bound.")
    source: Name
    status: Annotated[LimitStatus, KEYWORD]

    @model_validator(mode="after")
    def _has_a_value(self) -> Self:
        if not self._bounds() and self.ratio_dbc is None and self.unknown is None:
            raise ValueError(msg("needs `high`, `low` or `within`"))
        if self.within and (self.low or self.high):
            raise FieldError("within", msg("stands in place of `low` and `high`"))
        if len({bound.unit for bound in self._bounds()}) > 1:
            raise ValueError(msg("its values are in different kinds of unit"))
        if (self.range or self.domain) and (self.low or self.within):
            raise FieldError("range", msg("a mask has only upper limits; write `high`"))
        if self.ratio_dbc is not None and self.domain is None:
            raise FieldError("ratio", msg("this limit cannot be relative to the carrier; write `high`"))
        return self

    def _bounds(self) -> list[Bound]:
        return [bound for bound in (self.low, self.high, self.within, self.cap) if bound]

    @property
    def base_unit(self) -> str:
        """The unit in which values are judged."""
        return next((bound.unit for bound in self._bounds()), self.unit or "dBm")

    def applies(self, facts: Facts) -> bool:
        """Whether every condition in `when` holds."""
        return all(key in facts and _holds(wanted, facts[key]) for key, wanted in self.when.items())


def _holds(wanted: Interval | list[str], fact: str | float) -> bool:
    if isinstance(wanted, Interval):
        return not isinstance(fact, str) and fact in wanted
    if isinstance(fact, str):
        return fact.lower() in wanted
    return any(units.parse_any(word, *_DIMENSIONS)[0] == fact for word in wanted)
