"""The DUT file: the keys that every kind of equipment shares."""

import inspect
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from pytest_radiocert import units
from pytest_radiocert.config.fields import (
    KEYWORD,
    TILDE,
    Amperes,
    Celsius,
    Dbi,
    Dbm,
    Delay,
    FieldError,
    Flag,
    Hertz,
    Humidity,
    Many,
    Name,
    Range,
    Seconds,
    Section,
    Volts,
    items_of,
    keyword,
    reads,
    spelt,
)
from pytest_radiocert.config.simulation import EVERY_PORT, Habits, Simulation
from pytest_radiocert.config.tables import Correction
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.text import normalize

MAX_FREQUENCIES = 100_000
MAX_PORTS = 256
SUM = "sum"

_ONE_NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)
_APPROVALS = dict.fromkeys(("認証", "工事設計認証", "設計認証"), "type") | dict.fromkeys(
    ("技術基準適合証明", "証明"), "unit"
)
_SYSTEMS = dict.fromkeys(("ダイバーシティ", "ダイバーシチ"), "diversity")
_SYSTEMS |= dict.fromkeys(("アダプティブアレー", "アダプティブアレイ"), "adaptive_array")

Facts = dict[str, str | float]


@dataclass(frozen=True, order=True)
class Carrier:
    """An assigned frequency and, where the equipment has one, its channel spacing."""

    frequency_hz: float
    spacing_hz: float = 0.0

    @property
    def low_hz(self) -> float:
        """The channel's lower edge."""
        return self.frequency_hz - self.spacing_hz / 2

    @property
    def high_hz(self) -> float:
        """The channel's upper edge."""
        return self.frequency_hz + self.spacing_hz / 2


def _frequencies(value: object) -> list[float]:
    if isinstance(value, dict):
        found = _stepped({keyword(key): item for key, item in value.items()})
    else:
        try:
            found = [units.parse(item, units.FREQUENCY) for item in items_of(value)]
        except units.UnitError as error:
            raise ValueError(joined((str(error), _hint_for(value)))) from None
    if not found or min(found) <= 0:
        raise ValueError(msg("needs one or more frequencies above zero, like [3490 MHz]"))
    return sorted(set(found))


def _hint_for(frequencies: object) -> str:
    items = [normalize(str(item)) for item in items_of(frequencies)]
    if any(TILDE.search(item) for item in items):
        return msg("for a range of channels write `first`, `last` and `step`")
    if any(item.isdecimal() for item in items):
        return msg("inside [ ], a number with a comma needs quotes")
    return ""


def _stepped(keys: dict[str, object]) -> list[float]:
    if set(keys) != {"first", "last", "step"}:
        raise ValueError(msg("must be a list, or have exactly the keys `first`, `last` and `step`"))
    first, last, step = (units.parse(keys[key], units.FREQUENCY) for key in ("first", "last", "step"))
    if step <= 0 or last < first:
        raise ValueError(msg("needs `first` no higher than `last`, and a `step` above zero"))
    steps = (last - first) / step
    if steps >= MAX_FREQUENCIES:
        raise ValueError(
            msg("makes more than the limit of {n} frequencies; check the unit of `step`", n=MAX_FREQUENCIES)
        )
    if abs(steps - round(steps)) > 1e-6:
        raise ValueError(msg("`last` is not a whole number of steps above `first`"))
    return [round(first + index * step, 3) for index in range(round(steps) + 1)]


class Antenna(Section):
    """The antenna system."""

    system: Annotated[Literal["single", "diversity", "mimo", "adaptive_array"], spelt(_SYSTEMS)] = "single"
    ports: Many[Name] = Field(["ant1"], min_length=1, max_length=MAX_PORTS)
    gain_dbi: Annotated[
        dict[str, Dbi], reads(lambda v: v if isinstance(v, dict) else {EVERY_PORT: v}, str | dict[str, str])
    ] = Field({}, alias="gain", description="One value, or a map from port to gain.")
    simultaneous: Many[Name] = Field([], description="Diversity: the ports that transmit together.")
    integral: Flag = Field(False, description="There is no port: measure by substitution.")
    gain_table: Correction = Field([], description="Integral antenna: gain against frequency. Default: `gain`.")
    polarization: Annotated[Literal["linear", "circular"], KEYWORD] = "linear"

    @model_validator(mode="after")
    def _ports_agree(self) -> Self:
        if len(set(self.ports)) < len(self.ports) or SUM in self.ports:
            raise FieldError("ports", msg("names must differ from each other and from `{word}`", word=SUM))
        if self.system == "single" and len(self.ports) > 1:
            raise FieldError("system", msg("several ports need `diversity`, `mimo` or `adaptive_array`"))
        looks_like_several = self.system == "adaptive_array" and not _ONE_NAME.fullmatch(self.ports[0])
        if (self.system in ("mimo", "diversity") or looks_like_several) and len(self.ports) < 2 and not self.integral:
            raise FieldError("ports", msg("`{system}` needs two or more ports, like [ant1, ant2]", system=self.system))
        if self.gain_dbi and set(self.gain_dbi) not in ({EVERY_PORT}, set(self.ports)):
            raise FieldError("gain", msg("must be one value, or name each of {ports}", ports=", ".join(self.ports)))
        if self.simultaneous and (self.system != "diversity" or not set(self.simultaneous) <= set(self.ports)):
            raise FieldError("simultaneous", msg("must name some of `ports`, and needs `system: diversity`"))
        return self

    def gain_of(self, port: str) -> float | None:
        """The declared gain in dBi at `port`."""
        return self.gain_dbi.get(port, self.gain_dbi.get(EVERY_PORT))


class Supply(Section):
    """The power supply."""

    rated_v: Volts = Field(alias="rated")
    regulated: Flag = Field(False, description="The radio's own supply moves 1 % or less for 10 % outside.")
    range_v: Range[Volts] | None = Field(None, alias="range", description="The design works only in this range.")
    maximum_v: Volts | None = Field(None, alias="maximum", description="Never apply more than this.")
    current_limit_a: Amperes | None = Field(None, alias="current_limit")

    @model_validator(mode="after")
    def _holds_rated(self) -> Self:
        if self.range_v and not self.range_v[0] <= self.rated_v <= self.range_v[1]:
            raise FieldError("range", msg("must contain the rated voltage"))
        return self


class Burst(Section):
    """Repeating bursts. Leave it out for a device that transmits continuously."""

    period_s: Seconds = Field(alias="period")
    length_s: Seconds = Field(alias="length", description="The longest burst.")
    shortest_s: Seconds | None = Field(None, alias="shortest", description="Where the length can be varied.")

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.length_s > self.period_s:
            raise FieldError("length", msg("must not be longer than `period`"))
        if self.shortest_s and self.shortest_s > self.length_s:
            raise FieldError("shortest", msg("must not be longer than `length`"))
        return self


class Environment(Section):
    """The conditions that the device is made for."""

    temperature_c: Range[Celsius] | None = Field(None, alias="temperature")
    max_humidity: Humidity = 95.0
    fixed_mounting: Flag = Field(False, description="Waives the vibration test.")


class Dut(Section):
    """What the maker declares. Each suite has its own subclass."""

    supply_rule: ClassVar[str] = "the method's common conditions"
    """The section of the method that sets the supply voltages."""
    is_noise_like: ClassVar[bool] = False
    """The modulated carrier has the envelope of noise, as OFDM has."""
    has_drive_states: ClassVar[bool] = False
    """The method measures an adaptive array with one port at full power, as well as with the total at its greatest."""
    tests_every_frequency: ClassVar[bool] = False
    """The method has no rule that three frequencies stand for all."""
    is_judged_by_field: ClassVar[bool] = False
    """Its limits are field strengths on a site with a metal floor. It has no rated power and no port."""
    room_c: ClassVar[tuple[float, float]] = (5.0, 35.0)
    room_percent: ClassVar[tuple[float, float]] = (45.0, 85.0)

    format_version: Annotated[Literal["1", 1], KEYWORD] = 1
    suite: Annotated[str, KEYWORD]
    name: Name
    serial: str = ""
    notes: str = ""
    approval: Annotated[Literal["type", "unit"], spelt(_APPROVALS)] = Field(description="認証 or 技術基準適合証明.")
    frequencies_hz: Annotated[
        list[float], PlainValidator(_frequencies, json_schema_input_type=str | list[str] | dict[str, str])
    ] = Field(alias="frequencies")
    rated_power_dbm: Dbm = Field(alias="rated_power", description="Per port for mimo and diversity; else the total.")
    antenna: Antenna = Antenna()
    supply: Supply
    burst: Burst | None = None
    warm_up_s: Delay = Field(0.0, alias="warm_up", description="Waited each time the supply comes on.")
    environment: Environment = Environment()
    scan_hz: Range[Hertz] | None = Field(None, alias="scan", description="The rest of the range needs documents.")
    limits: str | dict[str, Any] | None = Field(None, description="Overrides, in place or as a file's path.")
    bench: Name | None = Field(None, description="`simulated`, or a bench file's path.")
    simulation: Simulation = Simulation()

    @model_validator(mode="after")
    def _simulation_names_ports(self) -> Self:
        if unknown := sorted(self.simulation.ports_named() - set(self.antenna.ports)):
            raise FieldError(
                "simulation", msg("names the port {port!r}, which is not in `antenna.ports`", port=unknown[0])
            )
        return self

    def channels(self) -> list[list[Carrier]]:
        """Every carrier that the device can send alone: one list per channel spacing."""
        return [[Carrier(frequency_hz) for frequency_hz in self.frequencies_hz]]

    def carrier_sets(self) -> list[tuple[Carrier, ...]]:
        """The carriers that it sends together."""
        return []

    def bandwidth_hz(self, carrier: Carrier) -> float:
        """About how wide the modulated carrier is."""
        return 0.9 * carrier.spacing_hz

    def supply_voltages(self) -> dict[Literal["low", "rated", "high"], float]:
        """Rated alone for unit certification or a regulated radio; else also 10 % either way, or the declared ends."""
        rated_v = self.supply.rated_v
        if self.approval == "unit" or self.supply.regulated:
            return {"rated": rated_v}
        lowest_v, highest_v = self.supply.range_v or (0.0, math.inf)
        low_v, high_v = max(round(0.9 * rated_v, 6), lowest_v), min(round(1.1 * rated_v, 6), highest_v)
        levels: dict[Literal["low", "rated", "high"], float] = {"low": low_v, "rated": rated_v, "high": high_v}
        return {level: volts for level, volts in levels.items() if level == "rated" or volts != rated_v}

    def measures_peak(self, carrier: Carrier) -> bool:
        """Whether its rated power is that of the envelope's peak, and not the mean."""
        return False

    def window_hz(self, carrier: Carrier) -> float:
        """The width in which adjacent leakage is measured."""
        return 0.9 * carrier.spacing_hz

    @property
    def is_modulated(self) -> bool:
        """Whether its normal signal is more than a bare carrier."""
        return True

    @property
    def stops_modulation(self) -> bool:
        """Whether it can send a bare carrier."""
        return True

    @property
    def hops(self) -> bool:
        """Whether `burst` stands for frequency hopping: one round of its channels, and the time on each."""
        return False

    @property
    def stays_in_receive(self) -> bool:
        """Whether it can receive without ever transmitting."""
        return True

    @property
    def stops_bursts(self) -> bool:
        """Whether it can send an unmodulated carrier without bursts."""
        return self.burst is None

    def facts(self) -> Facts:
        """What selects among the rows of a limit, besides the carrier."""
        return {"power": self.rated_power_dbm}

    def facts_by_limit(self) -> dict[str, Facts]:
        """Where one limit's rows are selected by other figures than `facts` gives: those, by the limit's name."""
        return {}

    def limit_files(self) -> list[Path]:
        """By default limits.yaml beside the model. A later file replaces limits of the same name."""
        return [Path(inspect.getfile(type(self))).with_name("limits.yaml")]

    def distance_problem(self, distance_m: float, from_hz: float) -> str | None:
        """Why a measuring antenna may not stand at this distance, for frequencies from `from_hz` up."""
        return None

    def habits(self) -> Habits:
        """What the simulator takes as usual for this kind of equipment."""
        return Habits()

    def left_out(self) -> list[str]:
        """Declared things that make no case, each as a sentence for the report."""
        return []

    def warnings(self) -> list[str]:
        """What the user must know about the declaration, each as a message. The run goes on, and shows them first."""
        return []

    @property
    def port_power_dbm(self) -> float:
        """Rated power at each port while all transmit."""
        shared = len(self.antenna.ports) if self.antenna.system == "adaptive_array" else 1
        return self.rated_power_dbm - units.decibels(shared)
