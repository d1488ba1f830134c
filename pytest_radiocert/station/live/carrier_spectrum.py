"""The carrier's spectrum: has it the power that the method asks for, and the modulation that was ordered?"""

from collections.abc import Callable
from dataclasses import dataclass

from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.measure import band_power, occupied_band
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, proved, refuted, unproved
from pytest_radiocert.units import decibels, hertz_text

_RBWS_PER_SPAN, _POINTS, _LOOKS = 40, 101, 5.0
_NARROWEST_RBW_HZ = 30.0
_FREQUENCY_DOUBT = 50e-6
_WIDTH_SHARE = 0.9  # of the power; the rest may be the skirts of bursts
_FILLED_SHARE, _MODULATED_SHARE = 0.4, 0.2
_SHAPED_BY_MODULATION = ("occupied_bandwidth", "adjacent_ratio", "adjacent_density")
_NEEDING_A_BARE_CARRIER = ("frequency_error", "emission", "emission_ratio")


@dataclass(frozen=True)
class Spectrum:
    """One carrier, as an RMS sweep showed it."""

    trace: Trace
    timing: Timing | None

    @property
    def power_dbm(self) -> float:
        """The mean in the burst."""
        return band_power(self.trace) - decibels(self.timing.duty if self.timing else 1.0)

    @property
    def center_hz(self) -> float:
        """Where it truly is."""
        return sum(occupied_band(self.trace, _WIDTH_SHARE)) / 2

    @property
    def width_hz(self) -> float:
        """The band that holds most of its power."""
        low_hz, high_hz = occupied_band(self.trace, _WIDTH_SHARE)
        return high_hz - low_hz

    @property
    def bare_width_hz(self) -> float:
        """The most that the filter, the points and the bursts make of a pure tone."""
        return 2 * (self.trace.rbw_hz or 0.0) + self.trace.step + (3 / self.timing.length_s if self.timing else 0.0)


@dataclass(frozen=True)
class SpectrumCheck:
    """Sweeps the carriers of one state of the device."""

    dut: Dut
    timing: Timing | None
    sweep: Callable[[Sweep], Trace]

    def _around(self, center_hz: float, span_hz: float) -> Spectrum:
        rbw_hz = min(max(span_hz / _RBWS_PER_SPAN, _NARROWEST_RBW_HZ), 1e6)
        dwell_s = self.timing.period_s if self.timing else max(1e-3, _LOOKS / rbw_hz)
        settings = {"points": _POINTS, "dwell_s": dwell_s, "vbw_ratio": 3, "narrowest_rbw_hz": rbw_hz / 4}
        span_hz = min(max(span_hz, 10 * rbw_hz), center_hz)
        return Spectrum(
            self.sweep(Sweep.around(center_hz, span_hz, rbw_hz, detector=Detector.RMS, **settings)), self.timing
        )

    def measure(self, carrier: Carrier, center_hz: float, *, has_neighbours: bool) -> Spectrum:
        """A narrow carrier is looked for first, since its frequency error can be greater than its width."""
        width_hz, doubt_hz = self.dut.bandwidth_hz(carrier), _FREQUENCY_DOUBT * carrier.frequency_hz
        if has_neighbours:
            return self._around(center_hz, carrier.spacing_hz or 1.1 * width_hz)
        if doubt_hz > width_hz / 4:
            center_hz = self._around(center_hz, 2 * (width_hz + doubt_hz)).center_hz
        return self._around(center_hz, 2 * width_hz)

    def modulation(self, carrier: Carrier, spectrum: Spectrum, *, is_modulated: bool) -> list[Premise]:
        """Nothing, where the bursts alone are as wide as the modulation."""
        expected_hz, seen = self.dut.bandwidth_hz(carrier), hertz_text(float(f"{spectrum.width_hz:.2g}"))
        if spectrum.bare_width_hz > 0.7 * expected_hz:
            return []
        if not is_modulated:
            if spectrum.width_hz <= max(spectrum.bare_width_hz, _MODULATED_SHARE * expected_hz):
                return [proved(Claim.SIGNAL, msg("the carrier was a single line, as ordered"))]
            why = msg("the carrier is {width} wide, though it was ordered to stop modulating", width=seen)
            mend = msg("check the device's command, or set `unmodulated_carrier: false` in the DUT file")
            return [refuted(Claim.SIGNAL, why, mend, explains_db=ANY_EXCESS).about(*_NEEDING_A_BARE_CARRIER)]
        mend = msg("check that the device sends its test signal")
        if self.dut.is_noise_like and spectrum.width_hz < _FILLED_SHARE * expected_hz:
            return [
                refuted(
                    Claim.SIGNAL, msg("the carrier is {width} wide, and does not fill its channel", width=seen), mend
                )
            ]
        if _is_bare(spectrum) and _is_bare(self._around(spectrum.center_hz, expected_hz / 5)):
            why = msg("the carrier is a single line, though it was ordered to be modulated")
            return [refuted(Claim.SIGNAL, why, mend).about(*_SHAPED_BY_MODULATION), unproved(Claim.SIGNAL, why, mend)]
        return [proved(Claim.SIGNAL, msg("the carrier was modulated, as ordered"))]


def _is_bare(spectrum: Spectrum) -> bool:
    return spectrum.width_hz <= spectrum.bare_width_hz


def power_premise(error_db: float, tolerance_db: tuple[float, float], doubt_db: float) -> Premise:
    """`error_db` is against the rated power, and `doubt_db` is how far off the bench's own reading may be."""
    low_db, high_db = tolerance_db
    if low_db - doubt_db <= error_db <= high_db + doubt_db:
        return proved(Claim.POWER, msg("the carrier read {error:+z.1f} dB against its rated power", error=error_db))
    seen = msg(
        "the carrier reads {error:+.1f} dB against its rated power, and the method needs {low:+.1f} to {high:+.1f} dB",
        error=error_db,
        low=low_db,
        high=high_db,
    )
    mend = msg("check the device's power setting, `rated_power` and the path's `loss`")
    # Too much `loss` in the bench file raises every level as much as it raises the carrier.
    return refuted(Claim.POWER, seen, mend, explains_db=max(error_db, 0.0))
