"""The generator's signals in the carrier sense tests (7.2)."""

from dataclasses import dataclass, replace

from pytest_radiocert import Bench, Pulse, msg
from pytest_radiocert.units import hertz_text, seconds_text

SLOWEST_S = 7.0
"""A device may listen for a second, and then transmit at any time in the next five (7.2.3, note 2)."""
LISTENS_S = 0.95
"""A silence this long may be the second of listening that opens a new window."""
IN_WINDOW_S = 0.5
"""Short enough that two looks fit well inside those five seconds."""

_LOW_BAND_MHZ = {2412: (2437, 2462), 2437: (2462, 2484), 2462: (2437, 2412), 2484: (2462, 2437)}
"""The adjacent and the next channel. The method lists the middle two rows; the outer two go the only way they can."""


@dataclass(frozen=True)
class Stimulus:
    """A plain carrier, at its level on the antenna port."""

    frequency_hz: float
    level_dbm: float
    pulse: Pulse | None = None

    def __str__(self) -> str:
        steady = msg("{frequency}, {level:g} dBm", frequency=hertz_text(self.frequency_hz), level=self.level_dbm)
        if self.pulse is None:
            return steady
        off, on = seconds_text(self.pulse.off_s), seconds_text(self.pulse.on_s)
        return msg("{signal}, {off} off, {on} on", signal=steady, off=off, on=on)

    def pulsed(self, pulse: Pulse) -> "Stimulus":
        """The same, switched on and off."""
        return replace(self, pulse=pulse)

    def apply(self, bench: Bench) -> None:
        """Put it on the port."""
        bench.inject(self.frequency_hz, self.level_dbm, pulse=self.pulse)


@dataclass(frozen=True)
class Setting:
    """Gaps in which the device must transmit, and gaps in which it must not (7.2.3)."""

    permitting: Pulse
    forbidding: Pulse
    needs_window: bool = False
    """The gaps are too short to open the window, so a clear channel has to open it first."""


@dataclass(frozen=True)
class Band:
    """What the method lists for one test frequency."""

    stimuli: tuple[Stimulus, ...]
    settings: tuple[Setting, ...]
    center_hz: float
    span_hz: float


def band_of(frequency_hz: float) -> Band:
    """7.2.1 to 7.2.3"""
    if frequency_hz > 4e9:
        return Band(
            (Stimulus(5705e6, -75), Stimulus(5625e6, -72), Stimulus(5520e6, -60)),
            (
                Setting(Pulse(8e-3, 12e-3), Pulse(8e-3, 4e-3), needs_window=True),
                Setting(Pulse(7.0, 7.0), Pulse(7.0, 1.004)),
            ),
            center_hz=5625e6,
            span_hz=300e6,
        )
    others_mhz = _LOW_BAND_MHZ[min(_LOW_BAND_MHZ, key=lambda mhz: abs(mhz * 1e6 - frequency_hz))]
    stimuli = (Stimulus(frequency_hz, -72), *(Stimulus(mhz * 1e6, -62) for mhz in others_mhz))
    return Band(stimuli, (Setting(Pulse(13e-3, 26e-3), Pulse(13e-3, 0.17e-3)),), frequency_hz, span_hz=150e6)
