"""What procedures see of a bench. Every level here is at the device's antenna port, path loss taken out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.roles import Pulse, Waveform
from pytest_radiocert.instruments.sweep import Capture, Gate, Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.model import Bench as BenchRecord
from pytest_radiocert.results.model import Detail
from pytest_radiocert.results.premises import Premise
from pytest_radiocert.station.case import Case
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.dut_state import WEAKEST_DB, Burst
from pytest_radiocert.station.site.protocol import Site


@dataclass(frozen=True)
class Piece:
    """A stretch of frequency that one way of connecting covers; or, with `lacks`, one that none does."""

    low_hz: float
    high_hz: float
    via: str | None = None
    lacks: str | None = None


@dataclass(frozen=True)
class Injection:
    """What the generator is to put on a port."""

    frequency_hz: float
    level_dbm: float
    waveform: Waveform | None = None
    pulse: Pulse | None = None


class Device(ABC):
    """The device under test: the `dut` fixture."""

    declared: Dut
    """The DUT file."""

    @abstractmethod
    def transmit(
        self,
        *,
        modulated: bool = True,
        burst: Burst = "longest",
        carrier_sense: bool = False,
        weakest_db: float = WEAKEST_DB,
        anywhere: bool = False,
    ) -> None:
        """Send the case's carriers at full power.

        Unless the device is to sense first, a carrier more than `weakest_db` under its rated power is an ERROR.
        With `anywhere`, the carrier may lie up to 2 % or 50 MHz from its assigned frequency.
        """

    @abstractmethod
    def receive(self) -> None:
        """Tune to the case's carrier and receive. Its carrier is seen first, since a dead device is quiet too."""

    @abstractmethod
    def stop(self) -> None:
        """Switch the transmitter off."""

    @property
    @abstractmethod
    def timing(self) -> Timing | None:
        """The bursts as measured on the carrier; None for a continuous signal."""

    @property
    @abstractmethod
    def is_receiving(self) -> bool:
        """Whether it was last told to receive."""


class Snapshot(ABC):
    """One IQ capture, from which any number of sweeps can be computed."""

    duty: float
    """The share of the capture that lies inside bursts."""

    @abstractmethod
    def sweep(self, sweep: Sweep) -> Trace:
        """The trace that the capture gives for these settings."""


class Analyzer(ABC):
    """The spectrum analyser, seen from the antenna port: the `analyzer` fixture."""

    repeats: bool = True
    """Another sweep can show something new."""

    @abstractmethod
    def sweep(self, sweep: Sweep, via: str | None = None) -> Trace:
        """Take a sweep, in as many parts as the analyser needs. `via` comes from `pieces`."""

    @abstractmethod
    def pieces(self, sweep: Sweep, floor_dbm: float) -> list[Piece]:
        """Divide a sweep by what can cover it, choosing ways on which the noise should stay under `floor_dbm`."""

    def count(self, sweep: Sweep) -> float:
        """The frequency of the strongest signal in the sweep, by the marker counter."""
        raise NotMeasuredError(msg("there is no marker counter"))

    def attenuate(self, by_db: float) -> float:
        """Change the attenuation on the path last used, as far as it goes. Returns the change made."""
        return 0.0

    def gate(self, *, between_bursts: bool = False) -> Gate | None:
        """A gate that was seen to line up with the bursts, or None where the bench cannot gate."""
        return None

    def snapshot(self, low_hz: float, high_hz: float) -> Snapshot | None:
        """One IQ capture of this range, whole periods long; or None where the bench cannot take one."""
        return None

    def samples(self, center_hz: float, bandwidth_hz: float, length_s: float) -> Capture:
        """IQ samples of the device's signal. Their level is the recorder's own."""
        raise NotMeasuredError(msg("the bench cannot capture IQ"))

    def screening_traces(self, low_hz: float, high_hz: float) -> list[Trace]:
        """Traces that reach into this range, though they do not meet the method."""
        return []


class Bench(ABC):
    """A bench in the middle of a case: the `bench` fixture."""

    case: Case
    dut: Device
    analyzer: Analyzer
    log: Log
    is_fast: bool
    """The strategy is `fast`, not `as-written`."""
    port: str
    """The port that instruments are connected to, or will be for the next measurement."""
    power_tolerance_db: tuple[float, float] = (-3.0, 3.0)
    """How far under and over its rating the carrier may be, for a measurement to count. Set before `begin`."""
    is_over_the_air: bool = False
    """The device has an integral antenna, and the "port" is its feed."""

    def each_port(self) -> Iterator[str]:
        """Visit the case's ports in turn."""
        for port in self.case.ports:
            self.port = port
            yield port

    def step(self, title: str) -> None:
        """Name what happens from now on. Reports and the terminal show it."""
        self.log.step(title)

    @property
    def site(self) -> Site:
        """The turntable, the mast and the antennas."""
        raise NotMeasuredError(msg("this needs a test site with a turntable and a mast"))

    def saved_fields(self) -> list[Trace]:
        """The saved traces of the field for this case, in dBuV/m. A bench of instruments has none."""
        return []

    def mean_power_dbm(self) -> float:
        """The power meter's reading: the mean over time, bursts and gaps together."""
        raise NotMeasuredError(msg("the bench has no power meter"))

    def counted_frequency_hz(self) -> float:
        """The frequency counter's reading."""
        raise NotMeasuredError(msg("the bench has no counter"))

    def reference_accuracy_ppm(self, role: str) -> float | None:
        """How good the bench file says that an instrument's frequency reference is."""
        return None

    def reference_premise(self, role: str) -> Premise | None:
        """Whether an instrument runs on the frequency reference that the bench file means. None without instruments."""
        return None

    def inject(
        self, frequency_hz: float, level_dbm: float, waveform: Waveform | None = None, pulse: Pulse | None = None
    ) -> None:
        """Feed the generator into the port, at `level_dbm` there."""
        raise NotMeasuredError(msg("the bench has no generator"))

    def stop_injecting(self) -> None:
        """Switch the generator off."""
        return

    def level_error_db(self, frequency_hz: float, rbw_hz: float) -> float:
        """How much more the analyser reads than the power meter, on the generator's signal. It stops the device."""
        raise NotMeasuredError(msg("the bench has no generator and power meter"))

    @property
    def details(self) -> dict[str, Detail]:
        """Facts about the case that every row records."""
        return {}

    @property
    def paths_used(self) -> list[str]:
        """The names of the paths that were connected for this case."""
        return []

    @abstractmethod
    def begin(self, case: Case) -> None:
        """Start a case."""

    @abstractmethod
    def confirm(self) -> None:
        """Make sure that what was measured still stands: the carrier is still there."""

    def conclude(self) -> None:
        """After a case's last measurement: confirm it, and show the premises that are still open."""
        self.confirm()

    @abstractmethod
    def end(self) -> list[str]:
        """Switch all RF off after a case. Returns what could not be done."""

    @abstractmethod
    def close(self) -> list[str]:
        """Make the bench safe and let go of it. Returns what could not be done."""

    @abstractmethod
    def describe(self) -> BenchRecord:
        """The bench, for the results."""
