"""The bench file: instruments, RF paths, DUT control and room; or recordings."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from pytest_radiocert import units
from pytest_radiocert.config.address import Transport, bare_host, checked_address, is_serial
from pytest_radiocert.config.control import Control
from pytest_radiocert.config.fields import (
    KEYWORD,
    Celsius,
    Count,
    Day,
    Db,
    Dbm,
    DbmPerHz,
    Delay,
    FieldError,
    Flag,
    Hertz,
    Humidity,
    Many,
    Name,
    Ppm,
    Range,
    Seconds,
    Section,
    Volts,
    keyword,
    reads,
)
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.config.sdr import SdrConfig
from pytest_radiocert.config.site import AIR, TABLE, AntennaConfig, SiteConfig
from pytest_radiocert.config.tables import Correction
from pytest_radiocert.messages import joined, msg

MANUAL = "manual"
SDR = "sdr"
RECEIVERS = ("analyzer", "power_meter", "counter")
GENERATOR = "generator"
SERIAL_KEYS = ("baud_rate", "data_bits", "parity", "stop_bits", "flow_control")


def _driver_name(value: object) -> object:
    """A built-in name is a keyword; file.py:Class is the user's own spelling."""
    return value if ":" in str(value) else keyword(value)


def _as_word(value: object) -> object:
    """A number that is one of a few choices."""
    return keyword(str(value))


class InstrumentConfig(Section):
    """One instrument: at a VISA address, simulated, or worked by the operator (`driver: manual`)."""

    resource: Annotated[str, reads(checked_address, str)] | None = Field(
        None, description="A VISA resource name, a host, host:port, or a serial port such as COM3."
    )
    simulate: Annotated[str, KEYWORD] | None = Field(None, description="The model to simulate, by its driver's name.")
    driver: Annotated[Name, reads(_driver_name, str)] = Field(
        "auto", description="auto (by *IDN?), a driver's name, manual, or file.py:Class."
    )
    calibration_due: Day | None = None
    timeout_s: Seconds = Field(5.0, alias="timeout", description="For one exchange; a sweep's own time is added.")
    channel: Annotated[str, KEYWORD] | None = Field(None, description="Output, input or device of the instrument.")
    max_input_dbm: Dbm | None = Field(None, alias="max_input", description="Default: the driver's figure.")
    max_voltage_v: Volts | None = Field(None, alias="max_voltage", description="A supply's highest voltage.")
    range_hz: Range[Hertz] | None = Field(None, alias="range", description="Default: the model's own range.")
    reference_accuracy_ppm: Ppm | None = Field(None, alias="reference_accuracy")
    reference: Annotated[Literal["internal", "external"], KEYWORD] | None = Field(
        None, description="The source that `reference_accuracy` is true of."
    )
    options: dict[str, Any] = Field({}, description="Anything else that the driver takes.")
    transport: Annotated[Transport, KEYWORD] | None = Field(None, description="For a bare host, or with `simulate`.")
    line_ending: Annotated[Literal["lf", "cr", "crlf"], KEYWORD] | None = Field(
        None, description="Default: the driver's."
    )
    baud_rate: Count | None = Field(None, gt=0, lt=2**31)
    data_bits: Annotated[Literal["7", "8"], reads(_as_word, Literal[7, 8, "7", "8"])] | None = None
    parity: Annotated[Literal["none", "even", "odd"], KEYWORD] | None = None
    stop_bits: Annotated[Literal["1", "2"], reads(_as_word, Literal[1, 2, "1", "2"])] | None = None
    flow_control: Annotated[Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"], KEYWORD] | None = None

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        return self._in_one_place()

    def _in_one_place(self) -> Self:
        if sum((self.resource is not None, self.simulate is not None, self.driver == MANUAL)) != 1:
            raise ValueError(msg("needs one of `resource`, `simulate` and `driver: manual`"))
        return self

    @model_validator(mode="after")
    def _suits_its_address(self) -> Self:
        if self.transport and not (self.simulate or bare_host(self.resource or "")):
            raise FieldError("transport", msg("goes with `simulate`, or with a bare host like `resource: 192.0.2.10`"))
        for key in SERIAL_KEYS:
            if getattr(self, key) is not None and not is_serial(self.resource or ""):
                raise FieldError(key, msg("goes with a serial port, like `resource: COM3`"))
        if self.line_ending and self.resource is None:
            raise FieldError("line_ending", msg("goes with `resource`"))
        return self

    @model_validator(mode="after")
    def _channel_is_no_command(self) -> Self:
        """Each built-in driver narrows this down. A user's driver may take any one line."""
        form = r"[^\x00-\x1f;]*" if ":" in self.driver else r"\w*"
        if not re.fullmatch(form, self.channel or "", re.ASCII):
            raise FieldError("channel", msg("must be a number like 2, or a positioner's name like 1A or DT1"))
        return self


class AnalyzerConfig(InstrumentConfig):
    """The spectrum analyser, and what it may be asked to do."""

    mixer_level_dbm: Dbm = Field(-10.0, alias="mixer_level", description="Mean carrier level after the attenuator.")
    noise_floor: DbmPerHz | None = Field(None, description="At 0 dB attenuation. Default: a typical figure.")
    preamp: Flag = Field(False, description="It has the preamplifier option.")
    gate: Annotated[Literal["external"], KEYWORD] | None = Field(None, description="The DUT's burst trigger is wired.")
    gate_delay_s: Delay = Field(0.0, alias="gate_delay", description="From that trigger to the burst's start.")
    iq_bandwidth_hz: Hertz | None = Field(None, alias="iq_bandwidth", description="Widest usable IQ capture.")
    sdr: SdrConfig | None = Field(None, description="An SDR in the analyser's place, and its capture program.")

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        """An SDR has no address. Its `resource` is only the name by which the bench is locked, and is never opened."""
        if self.sdr is None:
            if self.driver == SDR:
                raise FieldError(SDR, msg("is missing; give the capture program"))
            return self._in_one_place()
        if self.simulate or self.driver not in ("auto", SDR) or self.resource not in (None, SDR):
            raise FieldError(SDR, msg("goes without `resource`, `simulate` and `driver`"))
        if self.range_hz is None and self.sdr.kind.range_hz is None:
            raise FieldError("range", msg("is missing; give the frequencies that this SDR tunes to"))
        if self.options:
            raise FieldError("options", msg("is not used with `sdr`"))
        vars(self).update(resource=SDR, driver=SDR)
        return self


class Instruments(Section):
    """The instruments by role. A clause that needs a missing one is NOT_MEASURED."""

    analyzer: AnalyzerConfig | None = None
    power_meter: InstrumentConfig | None = None
    counter: InstrumentConfig | None = None
    generator: InstrumentConfig | None = None
    supply: InstrumentConfig | None = None
    switch: InstrumentConfig | None = None
    chamber: InstrumentConfig | None = None
    turntable: InstrumentConfig | None = None
    mast: InstrumentConfig | None = None
    shaker: InstrumentConfig | None = None

    def present(self) -> dict[str, InstrumentConfig]:
        """The roles that the bench has."""
        return {role: config for role, config in self if config is not None}


class PathConfig(Section):
    """An RF path from a DUT port, an antenna or the generator, to an instrument, a DUT port or an antenna."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    use: Annotated[Literal["transmit", "receive", "notch"], KEYWORD] = Field(
        "transmit", description="`receive` has little loss and never sees the carrier; `notch` suppresses it."
    )
    loss: Correction = Field(min_length=1)
    gain: Correction = Field([], description="An amplifier in the path.")
    noise_figure_db: Db | None = Field(None, alias="noise_figure", description="Of that amplifier.")
    range_hz: Range[Hertz] | None = Field(None, alias="range", description="Use the path only here.")
    stop_band_hz: Range[Hertz] | None = Field(None, alias="stop_band", description="Where a notch attenuates.")
    max_input_dbm: Dbm | None = Field(None, alias="max_input", description="The most that its first part can take.")
    switch: Many[Name] = Field([], description="Switch channels to close. Without it the operator connects the path.")
    fixed: Flag = Field(False, description="Always connected, as through a splitter or coupler.")
    verified: Day | None = Field(None, description="When you last saw that the path is connected and has this loss.")
    antenna: AntennaConfig | None = Field(None, description="With `from: air`, `to: air` or `to: table`.")

    @model_validator(mode="after")
    def _notch_has_band(self) -> Self:
        if (self.use == "notch") != (self.stop_band_hz is not None):
            raise FieldError("stop_band", msg("and `use: notch` go together"))
        return self

    @model_validator(mode="after")
    def _air_has_antenna(self) -> Self:
        if (self.source == AIR or self.target in (AIR, TABLE)) != (self.antenna is not None):
            raise FieldError("antenna", msg("goes with `from: air`, `to: air` or `to: table`, and they need it"))
        if self.antenna and self.range_hz is None:
            raise FieldError("range", msg("is missing; give the frequencies at which this antenna is used"))
        if self.antenna and self.source == AIR and self.gain and self.noise_figure_db is None:
            raise FieldError("noise_figure", msg("is missing; an amplifier behind an antenna sets the noise floor"))
        return self

    @property
    def name(self) -> str:
        """How messages and prompts call the path."""
        band = self.stop_band_hz or self.range_hz
        parts: list[str] = [] if self.use == "transmit" else [self.use]
        if band:
            parts.append(msg("{low} to {high}", low=units.hertz_text(band[0]), high=units.hertz_text(band[1])))
        source, target = (
            self.antenna.name if self.antenna and end in (AIR, TABLE) else end for end in (self.source, self.target)
        )
        if not parts:
            return msg("{source} to {target}", source=source, target=target)
        return msg("{source} to {target} ({details})", source=source, target=target, details=joined(parts, ", "))


class RoomConfig(Section):
    """Today's room conditions."""

    temperature_c: Celsius | None = Field(None, alias="temperature")
    humidity_percent: Humidity | None = Field(None, alias="humidity")


def _contribution(value: object) -> tuple[float, str]:
    number, dimension = units.parse_any(value, units.DECIBELS, units.FREQUENCY, units.PPM, units.TIME)
    return abs(number), dimension.base


class Contribution(Section):
    """One source of measurement uncertainty."""

    name: Name
    value: Annotated[tuple[float, str], reads(_contribution, str)] = Field(description="In dB, Hz, ppm or s.")
    distribution: Annotated[Literal["normal", "rectangular", "u_shaped", "standard"], KEYWORD] = Field(
        "rectangular", description="`normal` is a k = 2 figure, and `standard` a k = 1 figure."
    )
    quantities: Many[Annotated[str, KEYWORD]] = Field([], description="Default: every quantity in that kind of unit.")


class Uncertainty(Section):
    """The uncertainty budget, and how it enters verdicts."""

    decision: Annotated[Literal["shared_risk", "guard_band"], KEYWORD] = "shared_risk"
    contributions: list[Contribution] = []

    @model_validator(mode="after")
    def _guard_band_has_width(self) -> Self:
        if self.decision == "guard_band" and not self.contributions:
            raise FieldError("contributions", msg("a guard band needs one or more"))
        return self


class BenchConfig(Section):
    """A bench: instruments and paths, or recordings."""

    format_version: Annotated[Literal["1", 1], KEYWORD] = 1
    name: Name | None = Field(None, description="Default: the file's name.")
    sample: Name | None = Field(None, description="Serial number of the device on this bench. Default: `serial`.")
    visa_library: str = Field("@py", description="@py, which tries a vendor's VISA for USB and GPIB; @ivi; or a path.")
    instruments: Instruments = Instruments()
    paths: list[PathConfig] = []
    dut: Control = Control()
    room: RoomConfig = RoomConfig()
    site: SiteConfig = SiteConfig()
    uncertainty: Uncertainty = Uncertainty()
    recordings: list[Recording] = []

    _folder: Path = PrivateAttr(Path())

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        present = self.instruments.present()
        if bool(present) == bool(self.recordings):
            raise ValueError(msg("a bench file needs either `instruments` or `recordings`"))
        if self.is_simulated and any(config.resource for config in present.values()):
            raise FieldError("instruments", msg("simulated and real instruments cannot share a bench"))
        if present and not self.is_simulated and not self.paths:
            raise FieldError("paths", msg("is missing; give each RF path and its loss"))
        for index, path in enumerate(self.paths):
            if path.switch and "switch" not in present:
                raise FieldError(("paths", index, "switch"), msg("needs a `switch` under `instruments`"))
            for key, end in (("from", path.source), ("to", path.target)):
                if end in (*RECEIVERS, GENERATOR) and end not in present:
                    raise FieldError(("paths", index, key), msg("there is no `{role}` under `instruments`", role=end))
        return self

    @property
    def is_simulated(self) -> bool:
        """Whether the plugin is to start the instruments itself."""
        return any(config.simulate for config in self.instruments.present().values())

    def is_wired(self, path: PathConfig) -> bool:
        """Whether the path is always connected: it says so, or no other path competes for either of its ends."""
        rivals = [p for p in self.paths if p is not path and (p.source == path.source or p.target == path.target)]
        return path.fixed or not (path.switch or rivals)

    def is_switched(self, path: PathConfig) -> bool:
        """Whether a remote switch connects the path. One that is neither this nor wired needs the operator."""
        return bool(path.switch) and self.has_remote_switch

    @property
    def has_remote_switch(self) -> bool:
        """Whether there is a switch that the operator does not have to work."""
        return self.instruments.switch is not None and self.instruments.switch.driver != MANUAL

    @property
    def folder(self) -> Path:
        """The folder that `file.py:Class` names are relative to."""
        return self._folder

    def found_in(self, path: Path) -> Self:
        """This bench, knowing its file."""
        bench = self.model_copy(update={"name": self.name or path.stem})
        bench._folder = path.parent
        return bench
