"""The DUT file's `simulation`: what the simulated device truly does. Only the simulator reads it."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from pytest_radiocert import units
from pytest_radiocert.config.fields import (
    KEYWORD,
    POSITIVE,
    Count,
    Db,
    Dbc,
    Dbm,
    Delay,
    Drift,
    FieldError,
    FieldStrength,
    Flag,
    Hertz,
    HertzOffset,
    Many,
    Metres,
    Name,
    Range,
    Seconds,
    Section,
    reads,
)
from pytest_radiocert.config.recordings import IqSource
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize

EVERY_PORT = "*"
MOST_BITS = 10_000


@dataclass(frozen=True)
class FrequencyError:
    """An error given in Hz or in ppm."""

    hertz: float = 0.0
    ppm: float = 0.0


@dataclass(frozen=True)
class Listening:
    """How a kind of equipment listens before it transmits."""

    bands: tuple[tuple[float, float, float], ...] = ()
    """From and to in Hz, and the level in dBm from which it holds off there."""
    own_channel: tuple[float, float] | None = None
    """The same for its own channel: how far either side of the carrier in Hz, and the level."""
    listen_s: float = 1e-3
    opening_s: float | None = None
    """Where it transmits only inside a window: the time of clear channel that opens one."""


@dataclass(frozen=True)
class Habits:
    """What a complying device of some kind does, and what a lab would connect it to."""

    power_error_db: float = 0.0
    notch_half_width_hz: float | None = None
    """It needs a notch filter at any power, no wider than this either side of the carrier."""
    listening: Listening = Listening()


def _frequency_error(value: object) -> FrequencyError:
    number, dimension = units.parse_any(value, units.FREQUENCY, units.PPM)
    return FrequencyError(ppm=number) if dimension is units.PPM else FrequencyError(hertz=number)


ErrorField = Annotated[FrequencyError, PlainValidator(_frequency_error, json_schema_input_type=str)]
PerPortDb = Annotated[
    dict[str, Db], reads(lambda value: value if isinstance(value, dict) else {EVERY_PORT: value}, str | dict[str, str])
]


class Spur(Section):
    """An unwanted emission."""

    frequency_hz: Hertz | None = Field(None, alias="frequency")
    offset_hz: HertzOffset | None = Field(None, alias="offset", description="From the carrier.")
    harmonic: Annotated[Count, POSITIVE] | None = None
    level_dbm: Dbm = Field(alias="level", description="Mean in the burst; the total where it has a bandwidth.")
    bandwidth_hz: Hertz | None = Field(None, alias="bandwidth", description="Makes it noise-like.")
    ports: Many[Name] | None = None
    state: Annotated[Literal["transmit", "receive"], KEYWORD] = "transmit"
    supply: Annotated[Literal["low", "rated", "high"], KEYWORD] | None = None
    modulation: Annotated[Literal["modulated", "unmodulated"], KEYWORD] | None = None
    during_s: Range[Delay] | None = Field(None, alias="during", description="On only in this part of each period.")
    every_s: Seconds | None = Field(None, alias="every", description="That period. Default: the burst's.")
    interferer_hz: Hertz | None = Field(None, alias="interferer", description="Only while the interferer is here.")
    hop_hz: Hertz | None = Field(None, alias="hop", description="Only while the device hops on this frequency.")

    @model_validator(mode="after")
    def _has_one_place(self) -> "Spur":
        if sum(place is not None for place in (self.frequency_hz, self.offset_hz, self.harmonic)) != 1:
            raise ValueError(msg("needs exactly one of `frequency`, `offset` and `harmonic`"))
        return self

    @model_validator(mode="after")
    def _fits_its_period(self) -> "Spur":
        if self.every_s and not self.during_s:
            raise FieldError("every", msg("needs `during`, the part of each period in which the spur is on"))
        if self.every_s and self.during_s and self.during_s[1] > self.every_s:
            raise FieldError("during", msg("must not end later than `every`"))
        return self


class PathFault(Section):
    """Loss that the bench file does not know of, in each path that matches all of `from`, `to` and `use`."""

    source: Name | None = Field(None, alias="from")
    target: Name | None = Field(None, alias="to")
    use: Annotated[Literal["transmit", "receive", "notch"], KEYWORD] | None = None
    extra_loss_db: Db = Field(alias="extra_loss")
    range_hz: Range[Hertz] | None = Field(None, alias="range", description="Only at these frequencies.")

    @model_validator(mode="after")
    def _picks_paths(self) -> "PathFault":
        if not (self.source or self.target or self.use):
            raise ValueError(msg("needs `from`, `to` or `use`, to pick the paths"))
        return self


def _bits(text: str) -> str:
    bits = normalize(text).replace(" ", "")
    if not re.fullmatch("[01]*1[01]*", bits):
        raise ValueError(msg("must be the digits 0 and 1, with one 1 at least"))
    return bits


class OnOffKeying(Section):
    """The carrier is on for each 1. The bits start anew with each burst, and repeat until it ends."""

    bit_s: Seconds = Field(alias="bit")
    bits: Annotated[str, Field(max_length=MOST_BITS), AfterValidator(_bits)] = "10"


class Keyed(Section):
    """Modulation that is not like noise."""

    constant_envelope: Flag = Field(False, description="One tone that runs up and down the bandwidth.")
    fm_rate_hz: Hertz | None = Field(None, alias="fm_rate", description="How often it does so. Default: 1 kHz.")
    ook: OnOffKeying | None = None

    @model_validator(mode="after")
    def _has_one_modulation(self) -> Self:
        if self.fm_rate_hz and not self.constant_envelope:
            raise FieldError("fm_rate", msg("needs `constant_envelope: true`"))
        if self.ook and self.constant_envelope:
            raise FieldError("ook", msg("does not go with `constant_envelope`"))
        return self


class Hopping(Section):
    """The channels that the carrier visits in turn."""

    frequencies_hz: Many[Hertz] = Field(alias="frequencies", min_length=2, max_length=256)
    dwell_s: Seconds | None = Field(None, alias="dwell", description="Default: a round lasts one burst period.")


class TrueBurst(Section):
    """Burst timing that differs from the declared one."""

    period_s: Seconds = Field(alias="period")
    length_s: Seconds = Field(alias="length")


class CarrierSense(Section):
    """How the device listens before it transmits."""

    threshold_error_db: Db = Field(-3.0, alias="threshold_error", description="dB above the method's levels.")
    listen_s: Seconds | None = Field(None, alias="listen")


class TransmitTime(Section):
    """The device's own bursts under carrier sense."""

    longest_s: Seconds = Field(4e-3, alias="longest")
    pause_s: Seconds = Field(6e-3, alias="pause")
    window_s: Seconds = Field(4.9, alias="window", description="At 5.7 GHz, how long a train of bursts may go on.")


class Radiator(Keyed):
    """An emission of a device that is judged by its field."""

    frequency_hz: Hertz = Field(alias="frequency")
    field_strength: FieldStrength = Field(description="The greatest at 3 m, before the notice's corrections.")
    bandwidth_hz: Hertz | None = Field(None, alias="bandwidth", description="Makes it noise-like.")
    pulses: TrueBurst | None = Field(None, description="Makes it short pulses, with `field_strength` as their peak.")

    @model_validator(mode="after")
    def _has_one_kind(self) -> "Radiator":
        if self.pulses and (self.bandwidth_hz or self.pulses.length_s > self.pulses.period_s / 10):
            raise ValueError(msg("`pulses` take no `bandwidth`, and last a tenth of their period at most"))
        if self.constant_envelope and not self.bandwidth_hz:
            raise FieldError("constant_envelope", msg("needs `bandwidth`"))
        if self.ook and (self.bandwidth_hz or self.pulses):
            raise FieldError("ook", msg("does not go with `bandwidth` or `pulses`"))
        return self


class Wall(Section):
    """A wall behind the turntable that reflects."""

    distance_m: Metres = Field(alias="distance")
    loss_db: Db = Field(0.0, alias="loss")


class TrueSite(Section):
    """What is wrong with the simulated test site."""

    ambient: list[Radiator] = Field([], description="Signals from outside, with their field at the measuring antenna.")
    wall: Wall | None = None
    floor_loss_db: Db = Field(0.0, alias="floor_loss", description="Of the ray that the floor reflects.")


class Simulation(Keyed):
    """Every key is optional; the default device complies with margin."""

    seed: Count = 0
    frequency_error: ErrorField = FrequencyError()
    frequency_drift: Drift = 0.0
    vibration_shift: ErrorField = Field(FrequencyError(), description="Added to the frequency once vibrated.")
    power_error: PerPortDb = {}
    power_error_in_sets_db: Db = Field(0.0, alias="power_error_in_sets", description="Added with several carriers.")
    always_modulated: Flag = Field(False, description="It ignores the order to stop modulating.")
    occupied_bandwidth_hz: Hertz | None = Field(None, alias="occupied_bandwidth")
    adjacent_leakage_dbc: Dbc | None = Field(None, alias="adjacent_leakage")
    intermodulation_dbc: Dbc | None = Field(None, alias="intermodulation")
    spurs: list[Spur] = []
    regrowth: Flag = Field(False, description="The leakage has the peaks of OFDM through a soft limiter.")
    return_loss_db: Annotated[Db, Field(ge=0)] = Field(10.0, alias="return_loss", description="Of each port.")
    burst: TrueBurst | None = None
    always_bursts: Flag = Field(False, description="It ignores the order to stop its bursts.")
    ramp_s: Delay | None = Field(None, alias="ramp", description="The rise and fall of its bursts, which splatter.")
    hopping: Hopping | None = None
    stops_after_s: Seconds | None = Field(None, alias="stops_after", description="The transmitter dies this long in.")
    recording: IqSource | None = None
    carrier_sense: CarrierSense = CarrierSense()
    transmit_time: TransmitTime = TransmitTime()
    radiators: list[Radiator] | None = Field(None, description="All that it radiates. Default: a weak carrier.")
    site: TrueSite = TrueSite()
    path_faults: list[PathFault] = []

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.recording and (self.ook or self.constant_envelope):
            raise FieldError("recording", msg("does not go with `ook` or `constant_envelope`"))
        hops_hz = self.hopping.frequencies_hz if self.hopping else []
        for index, spur in enumerate(self.spurs):
            if spur.hop_hz is not None and (spur.hop_hz not in hops_hz or spur.state == "receive"):
                problem = msg("must be one of `hopping.frequencies`, and is for the transmit state only")
                raise FieldError(("spurs", index, "hop"), problem)
        return self

    def ports_named(self) -> set[str]:
        """Every port that a key refers to."""
        return ({*self.power_error} - {EVERY_PORT}) | {port for spur in self.spurs for port in spur.ports or ()}
