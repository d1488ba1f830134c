"""The simulated analyser against closed forms, and against the software analyser on the same signal."""

import math
from dataclasses import dataclass

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.instruments.software_analyzer import SoftwareAnalyzer
from pytest_radiocert.simulator import digitizer
from pytest_radiocert.simulator.front_end import InputStage
from pytest_radiocert.simulator.signals import Feed, Pattern, Signal
from pytest_radiocert.simulator.sweeper import Setup, Sweeper
from pytest_radiocert.units import decibels

_CENTER_HZ, _RBW_HZ, _POINTS = 1e9, 1e5, 4001
_STAGE = InputStage(noise_dbm_hz=-150.0, attenuation_db=10.0)
_NOISE_BANDWIDTH = math.sqrt(math.pi / (4 * math.log(2)))
_EULER = 0.5772156649


@dataclass(frozen=True)
class Comparison:
    """What the simulator reads, and what it should."""

    name: str
    read_dbm: float
    expected_dbm: float
    tolerance_db: float

    @property
    def holds(self) -> bool:
        """Whether the two agree."""
        return abs(self.read_dbm - self.expected_dbm) <= self.tolerance_db


def _trace(signals: list[Signal], detector: Detector, *, span_hz: float = 0.0, dwell_s: float = 1e-3) -> Floats:
    ends_hz = (_CENTER_HZ - span_hz / 2, _CENTER_HZ + span_hz / 2)
    setup = Setup(*ends_hz, _RBW_HZ, 3 * _RBW_HZ, detector, _POINTS, dwell_s * _POINTS)
    return Sweeper(setup, 0.0, np.random.default_rng(1)).draw([Feed(signals, np.ones_like)], _STAGE)


def _mean(power: Floats) -> float:
    return decibels(float(np.mean(power)))


def _rice_peak(rbw_times_s: float) -> float:
    """The mean peak of Gaussian-filtered noise over its mean power: u = ln(1.505 x RBW x time x sqrt(u)) + 0.577."""
    peak = 5.0
    for _ in range(20):
        peak = math.log(1.505 * rbw_times_s * math.sqrt(peak)) + _EULER
    return peak


def closed_forms() -> list[Comparison]:
    """Signals of 1 mW; the noise band is 10 MHz wide."""
    tone, band = Signal(_CENTER_HZ, 1.0), Signal(_CENTER_HZ, 1.0, 10e6)
    bursts = Signal(_CENTER_HZ, 1.0, pattern=Pattern.bursts(10e-3, 2.5e-3))
    noise_dbm = decibels(_NOISE_BANDWIDTH * _RBW_HZ / 10e6)
    half_rbw_off = Signal(_CENTER_HZ + _RBW_HZ / 2, 1.0)
    log_average_dbm = float(np.mean(10 * np.log10(_trace([band], Detector.SAMPLE))))
    peaks = [(n, _mean(_trace([band], Detector.PEAK, dwell_s=n / _RBW_HZ))) for n in (100, 10_000)]
    return [
        Comparison("a tone reads its power", _mean(_trace([tone], Detector.RMS)), 0.0, 0.01),
        Comparison("half an RBW off, 3.01 dB less", _mean(_trace([half_rbw_off], Detector.RMS)), -3.01, 0.01),
        Comparison("noise reads density x 1.0645 x RBW", _mean(_trace([band], Detector.RMS)), noise_dbm, 0.05),
        Comparison("its log average reads 2.51 dB less", log_average_dbm, noise_dbm - 2.507, 0.3),
        *(
            Comparison(f"its peak in {n}/RBW follows Rice's formula", read, noise_dbm + decibels(_rice_peak(n)), 0.1)
            for n, read in peaks
        ),
        Comparison("bursts average to their duty", _mean(_trace([bursts], Detector.RMS)), decibels(0.25), 0.02),
        Comparison(
            "the floor follows attenuation",
            _mean(_trace([], Detector.RMS)),
            -140 + decibels(_NOISE_BANDWIDTH * _RBW_HZ),
            0.05,
        ),
    ]


def against_iq() -> list[Comparison]:
    """One signal, once as a spectrum under the simulated analyser and once as samples under the software one."""
    rate_hz, length_s, span_hz = 20e6, 10e-3, 16e6
    pattern = Pattern.bursts(length_s, 0.6 * length_s)
    signals = [Signal(_CENTER_HZ - 3e6, 1.0, 4e6, pattern), Signal(_CENTER_HZ + 5e6, 0.01, pattern=pattern)]
    feeds = [Feed(signals, np.ones_like)]
    samples = digitizer.record(
        feeds, _STAGE, _CENTER_HZ, rate_hz, round(rate_hz * length_s), 0.0, np.random.default_rng(2)
    )
    software = SoftwareAnalyzer(lambda: [samples], rate_hz, hop_sigmas=0.5)
    offset_hz = np.linspace(-span_hz / 2, span_hz / 2, _POINTS)
    places = {"noise": np.abs(offset_hz + 3e6) < 1.5e6, "tone": np.abs(offset_hz - 5e6) < 1e3}
    found = []
    for detector, tolerance_db in ((Detector.RMS, 0.2), (Detector.PEAK, 0.5)):
        swept = _trace(signals, detector, span_hz=span_hz, dwell_s=length_s)
        sampled = software.power_at(offset_hz, 0.0, _RBW_HZ, detector)
        found += [
            Comparison(
                f"{detector.value} of burst {name}, against IQ", _mean(swept[at]), _mean(sampled[at]), tolerance_db
            )
            for name, at in places.items()
        ]
    return found
