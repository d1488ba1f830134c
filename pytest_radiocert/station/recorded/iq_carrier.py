"""Tell the device's carrier from what the recorder adds: a DC spike at its centre, and an image about it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pytest_radiocert.dsp import artefacts
from pytest_radiocert.dsp.artefacts import Tidied
from pytest_radiocert.dsp.burst_spectra import Gating
from pytest_radiocert.dsp.carrier_bursts import Rhythm, held_level
from pytest_radiocert.dsp.line import strongest_line
from pytest_radiocert.dsp.profile import Profile, profile_of
from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.files.iq import IqFile
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, proved, refuted, unproved
from pytest_radiocert.station.recorded.iq_signal import IqSignal
from pytest_radiocert.station.recorded.recordings import Band
from pytest_radiocert.units import decibels

_POINTS_PER_BURST, _LEAST_POINT_SAMPLES, _MOST_POINT_SAMPLES = 200, 8, 256
_POINT_S = 100e-6
_HARMLESS_DC, _HIGHEST_DC = 0.25, 100.0  # of the carrier's power
_STRONGEST_IMAGE = 0.1  # in amplitude: what is stronger is no recorder's
_PULSE_OVER_BURST = 4.0
_FLOOR_PERCENTILE = 15
_MOST_NOISE_SHARE = 0.5  # with more, the file shows no carrier


@dataclass(frozen=True)
class Expected:
    """What the file should hold. Frequencies are offsets from its centre."""

    bands: list[Band]
    """The carriers' own. There are none where the device receives, or where the file is tuned elsewhere."""
    channels: list[Band]
    """Where each of them is looked for."""
    burst_s: tuple[float, float, float] | None
    """The declared period, and the longest and the shortest burst."""
    power: float | None
    """The rated power in the file's own units, where its level is measured."""
    is_noise_like: bool

    @property
    def width_hz(self) -> float:
        """Of the widest carrier."""
        return max((high - low for low, high in self.bands), default=0.0)

    @property
    def middle_hz(self) -> float:
        """Of all the carriers."""
        return (self.bands[0][0] + self.bands[-1][1]) / 2 if self.bands else 0.0


@dataclass(frozen=True, eq=False)
class Survey:
    """A coarse spectrum of the bursts."""

    offset_hz: Floats
    power: Floats
    rbw_hz: float
    least: Floats
    """As `power`, or what is there between the bursts where that is less."""

    def floor(self, flat: Band) -> float:
        """The level of the quietest parts of the flat band. All of it may be the recorder's own noise."""
        inside = (self.offset_hz >= flat[0]) & (self.offset_hz <= flat[1])
        return float(np.percentile(self.least[inside], _FLOOR_PERCENTILE)) if inside.any() else 0.0

    def noise_share(self, channels: list[Band]) -> float:
        """The share of the power that is flat noise, where the channels leave room to see it."""
        if self.share_in(channels)[1] > 0.5:
            return 0.0
        return min(float(np.median(self.power)) / max(float(np.mean(self.power)), 1e-300), _MOST_NOISE_SHARE)

    def share_in(self, channels: list[Band]) -> tuple[float, float]:
        """The share of the power that lies in the channels, and the share that noise alone would put there."""
        reach_hz, inside = 2 * self.rbw_hz, np.zeros(len(self.power), dtype=bool)
        for low_hz, high_hz in channels:
            inside |= (self.offset_hz >= low_hz - reach_hz) & (self.offset_hz <= high_hz + reach_hz)
        return float(np.sum(self.power[inside]) / max(float(np.sum(self.power)), 1e-300)), float(np.mean(inside))

    def shows_carrier_in(self, channels: list[Band], width_hz: float) -> bool:
        """Whether most of the power that noise would put elsewhere lies in the channels."""
        share, by_noise = self.share_in(channels)
        if by_noise <= 0.9:
            return share > (1 + by_noise) / 2
        return self.is_filled_by(width_hz) or bool(np.max(self.power) > 10 * np.median(self.power))

    def is_filled_by(self, width_hz: float) -> bool:
        """Whether a carrier of this width leaves too little room to show the noise beside it."""
        return width_hz > 0.4 * float(np.ptp(self.offset_hz))

    def around_strongest(self, channel: Band) -> Band:
        """A band as wide as the channel, where it holds the most power."""
        half_hz, running = (channel[1] - channel[0]) / 2, np.cumsum(self.power)
        held = np.interp(self.offset_hz + half_hz, self.offset_hz, running)
        held -= np.interp(self.offset_hz - half_hz, self.offset_hz, running, left=0.0)
        best_hz = float(self.offset_hz[np.argmax(held)])
        return best_hz - half_hz, best_hz + half_hz


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read a file: with its DC offset, or without."""

    file: IqFile
    profile: Profile
    rhythm: Rhythm
    tidied: Tidied
    image: complex = 0j
    """The weight of the IQ image that is taken off."""

    @cached_property
    def signal(self) -> IqSignal:
        """The samples that count."""
        return IqSignal(self.file, self.tidied, self.profile.size, self.image)

    @cached_property
    def survey(self) -> Survey | None:
        """None for a file of a few samples."""
        signal = self.signal
        rbw_hz = signal.rate_hz * max(1 / 512, 16 / signal.longest_samples)
        for gating in (Gating(signal.bursts), Gating()):
            try:
                spectra = signal.spectra(rbw_hz, gating, hop_sigmas=2.0)
            except NotMeasuredError:
                continue
            return Survey(spectra.offset_hz, spectra.mean, rbw_hz, spectra.least)
        return None

    def carrier_power(self, expected: Expected) -> float:
        """The mean in the burst, of the channels alone and without pulses. Too much would lower every level."""
        most = _PULSE_OVER_BURST * held_level(self.tidied.power[self.tidied.is_kept], self.rhythm)
        power = self.tidied.burst_power(most) or self.tidied.burst_power()
        return power * (self.survey.share_in(expected.channels)[0] if self.survey and expected.bands else 1.0)

    def sent_power(self, expected: Expected) -> float:
        """The mean in the burst at any frequency, less the noise that the recorder adds."""
        return self.tidied.burst_power() * (1 - (self.survey.noise_share(expected.channels) if self.survey else 0.0))

    def shows_carrier(self, expected: Expected) -> bool:
        """Whether something stands out where the carriers should be."""
        return self.survey is not None and self.survey.shows_carrier_in(expected.channels, expected.width_hz)


@dataclass(frozen=True)
class Findings:
    """How a file is to be read, and what of it may be the recorder's own."""

    reading: Reading
    carrier: Premise | None = None
    """Whether the carrier is the device's own."""
    doubtful_hz: tuple[float, ...] = ()
    """Where a line is left in that may be the recorder's own."""


def examine(file: IqFile, expected: Expected) -> Findings:
    """Two or three quick passes over the file."""
    rate_hz, point_s = file.sample_rate_hz, expected.burst_s[2] / _POINTS_PER_BURST if expected.burst_s else _POINT_S
    size = min(max(int(point_s * rate_hz), _LEAST_POINT_SAMPLES), _MOST_POINT_SAMPLES)
    profile = profile_of(file.blocks(), file.count, size, expected.middle_hz / rate_hz)
    rhythm = Rhythm.of(profile.size / rate_hz, expected.width_hz, expected.burst_s)

    def read(offset: complex) -> Reading:
        tidied = artefacts.tidy(profile, rhythm, file.joins, offset, has_carrier=bool(expected.bands))
        return Reading(file, profile, rhythm, tidied)

    raw = read(0j)
    offset = artefacts.dc_offset(profile, raw.tidied)
    is_quiet = raw.tidied.is_kept & ~raw.tidied.is_on if raw.tidied.bursts else raw.tidied.is_kept
    around = np.mean(profile.power_without(offset)[is_quiet]) if is_quiet.any() else 0.0
    stands_out = abs(offset) ** 2 > 30 * around / max(int(np.count_nonzero(is_quiet)) * profile.size, 1)
    if not expected.bands:
        return Findings(raw, doubtful_hz=(0.0,) if stands_out else ())
    reading, premise = _without_dc_spike(raw, read, offset if stands_out else 0j, expected)
    return _without_image(Findings(reading, premise), expected)


def _without_dc_spike(
    raw: Reading, read: Callable[[complex], Reading], offset: complex, expected: Expected
) -> tuple[Reading, Premise]:
    """A line at the very centre is the recorder's where the carrier is seen without it. Else nobody can tell."""
    clean = read(offset) if offset else raw
    if clean.tidied.bursts and not raw.tidied.bursts:  # the offset had hidden the gaps
        clean = read(artefacts.dc_offset(clean.profile, clean.tidied))
    dc_power, rest = abs(clean.tidied.offset) ** 2, clean.tidied.burst_power()
    is_on_channel = any(low_hz <= 0 <= high_hz for low_hz, high_hz in expected.channels)
    is_drifting = artefacts.slow_power(clean.profile, clean.tidied, clean.rhythm.point_s) > 0.8 * rest
    mend = msg("tune the recorder away from the carrier, and give `center`")
    like_a_spike = msg("the carrier lies at the very centre, where it cannot be told from the recorder's DC spike")
    if not is_on_channel or _has_gaps(raw) or (dc_power < _HARMLESS_DC * rest and not is_drifting):
        return clean, proved(Claim.CARRIER, msg("the carrier is there without the recorder's DC offset"))

    rest = clean.carrier_power(expected) if clean.shows_carrier(expected) and not is_drifting else 0.0
    is_dc_at_rated = (
        expected.power
        and rest
        and abs(decibels(rest / expected.power)) > abs(decibels((rest + dc_power) / expected.power))
    )
    if dc_power >= _HIGHEST_DC * rest or is_dc_at_rated:
        return raw, refuted(Claim.CARRIER, like_a_spike, mend, explains_db=0.0 if expected.power else ANY_EXCESS)
    seen = msg(
        "a line at the very centre, {ratio:+.0f} dB against the carrier, was taken for the recorder's DC spike",
        ratio=decibels(dc_power / rest),
    )
    if expected.width_hz or expected.power or _has_gaps(clean):
        return clean, unproved(Claim.CARRIER, seen, mend)
    return clean, refuted(Claim.CARRIER, seen, mend, explains_db=ANY_EXCESS)


def _has_gaps(reading: Reading) -> bool:
    return any(burst.is_whole for burst in reading.tidied.bursts) or len(reading.tidied.bursts) > len(
        reading.signal.segments
    )


def _without_image(findings: Findings, expected: Expected) -> Findings:
    """Nothing but the recorder mirrors a carrier's modulation about its centre. A bare line's image may be a spur."""
    reading, off_hz, width_hz = findings.reading, abs(expected.middle_hz), expected.width_hz
    on_s = reading.tidied.on_points * reading.rhythm.point_s
    if 2 * off_hz > expected.bands[-1][1] - expected.bands[0][0]:  # the image lies clear of the carrier
        by_chance = math.sqrt(max(len(reading.tidied.bursts), 1)) / (math.pi * off_hz * on_s)
    elif width_hz and (expected.is_noise_like or off_hz > 0.05 * width_hz):
        by_chance = 2.5 / math.sqrt(width_hz * on_s)
    else:
        return findings
    weight = artefacts.image_weight(reading.profile, reading.tidied)
    if not by_chance < abs(weight) <= _STRONGEST_IMAGE:
        return findings
    signal, burst_s = reading.signal, on_s / max(len(reading.tidied.bursts), 1)
    if line := strongest_line(signal.samples(200 / width_hz if width_hz else 0.1), signal.rate_hz, 0.0, burst_s):
        return replace(findings, doubtful_hz=(-line.offset_hz,))
    return replace(findings, reading=replace(reading, image=weight)) if width_hz else findings
