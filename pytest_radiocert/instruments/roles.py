"""What each role on a bench must do. Levels here are at the instrument's own connector."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, Protocol

from pytest_radiocert.dsp.trace import Samples, Trace
from pytest_radiocert.instruments.sweep import AnalyzerSpec, Capture, FrontEnd, IqRequest, Refusal, Sweep
from pytest_radiocert.results.premises import Premise

Polarization = Literal["horizontal", "vertical"]


@dataclass(frozen=True)
class Identity:
    """Who an instrument says it is."""

    maker: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""


@dataclass(frozen=True, eq=False)
class Waveform:
    """IQ samples for a generator to play in a loop. No sample's magnitude exceeds 1."""

    name: str
    samples: Samples
    sample_rate_hz: float


@dataclass(frozen=True)
class Pulse:
    """The generator's output, switched on and off over and over."""

    on_s: float
    off_s: float


@dataclass(frozen=True)
class Request:
    """Something for the operator to do: in words, and as data for an operator that is a program."""

    text: str
    """A message, which the operator translates when it is shown."""
    action: str
    values: dict[str, str | float] = field(default_factory=dict)


class Clock(Protocol):
    """Bench time: real, or virtual on the simulated bench."""

    def now(self) -> float:
        """Seconds since some start."""

    def sleep(self, seconds: float) -> None:
        """Let bench time pass."""


class Operator(Protocol):
    """The person at the bench."""

    def ask(self, request: Request) -> None:
        """Return once it is done."""

    def require(self, why: str) -> None:
        """Raise BenchError where there is nobody to ask."""

    def stop_waiting(self) -> None:
        """From now on only show requests. For making the bench safe, when nobody may be there."""


class Instrument(Protocol):
    """What every driver has."""

    name: str
    identity: Identity
    unverified: tuple[str, ...]
    """Commands that no vendor's document was found to confirm."""
    max_input_dbm: float
    range_hz: tuple[float, float]

    def close(self) -> None:
        """Let go of the instrument."""


class AnalyzerCare(Protocol):
    """What keeps an analyser unharmed and its readings true. A driver need not write these: see `with_defaults`."""

    found: list[str]
    """Messages on the lasting state that was found, and on what was done about it. It may grow during a run."""

    def set_input(self, front_end: FrontEnd) -> None:
        """Set the attenuator and the preamplifier, and confirm them. Call it before anything is keyed."""

    def park(self) -> None:
        """Set an input stage that takes all that the analyser can take."""

    def adds_nothing(self) -> Premise:
        """Read again that no correction or offset is on."""

    def reference_in_use(self) -> Literal["internal", "external"] | None:
        """The frequency reference that it runs on now. None where it cannot be asked."""

    def try_commands(self) -> list[Refusal]:
        """Try each kind of command that a run can need, with nothing connected, and return those refused."""


class SpectrumAnalyzer(Instrument, AnalyzerCare, Protocol):
    """A swept analyser."""

    spec: AnalyzerSpec

    def sweep(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
        """Take one sweep. The trace's settings are as read back, with `overloaded` among them."""

    def count(self, sweep: Sweep, front_end: FrontEnd) -> float:
        """The frequency in Hz of the strongest signal in the sweep, by the marker counter."""

    def capture(self, request: IqRequest, front_end: FrontEnd) -> Capture:
        """Record IQ."""


class PowerMeter(Instrument, Protocol):
    """An average power meter."""

    def zero(self) -> None:
        """Zero the sensor. No RF may be present."""

    def power_dbm(self, frequency_hz: float, aperture_s: float) -> float:
        """Mean power over time, with no duty correction. `aperture_s` is a whole number of burst periods."""


class Counter(Instrument, Protocol):
    """A frequency counter."""

    def frequency_hz(self, expected_hz: float) -> float:
        """Count a continuous carrier."""


class Generator(Instrument, Protocol):
    """A signal generator."""

    max_output_dbm: float

    def output(
        self, frequency_hz: float, level_dbm: float, waveform: Waveform | None = None, pulse: Pulse | None = None
    ) -> None:
        """Switch the output on: a plain carrier, or one that plays `waveform` at that mean level."""

    def confirm_output(self, frequency_hz: float) -> None:
        """Raise BenchError unless the output is still on, at this frequency."""

    def off(self) -> None:
        """Switch the output off."""


class Supply(Instrument, Protocol):
    """The DUT's power supply."""

    def output(self, volts: float, current_limit_a: float | None) -> None:
        """Switch on at this voltage, and confirm it."""

    def off(self) -> None:
        """Switch the output off."""


class Switch(Instrument, Protocol):
    """An RF switch."""

    def route(self, close: Collection[str], others: Collection[str]) -> None:
        """Open the channels in `others`, close those in `close`, and confirm both."""


class Chamber(Instrument, Protocol):
    """A temperature and humidity chamber."""

    def aim(self, temperature_c: float, humidity_percent: float | None) -> None:
        """Start moving to these conditions. None leaves humidity uncontrolled."""

    def conditions(self) -> tuple[float, float | None]:
        """Measured temperature and humidity."""


class Turntable(Instrument, Protocol):
    """A turntable."""

    def turn_to(self, angle_deg: float) -> None:
        """Return once it stands there."""


class Mast(Instrument, Protocol):
    """An antenna mast."""

    def raise_to(self, height_m: float) -> None:
        """Return once it stands there."""

    def polarize(self, polarization: Polarization) -> None:
        """Return once the antenna has turned."""


class Shaker(Instrument, Protocol):
    """A vibration table."""

    def shake(self, axis: str, amplitude_mm: float, per_minute: tuple[float, float], minutes: float) -> None:
        """Return once the profile has run. The amplitude is peak to peak."""
