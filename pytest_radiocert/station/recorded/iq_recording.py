"""An IQ file as a source of sweeps, power and samples."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.measure import occupied_bandwidth
from pytest_radiocert.dsp.trace import Detector, Trace, to_level
from pytest_radiocert.dsp.trace_checks import NOISE_DBM_PER_HZ, NOISE_SHARE
from pytest_radiocert.errors import InconclusiveError, NotMeasuredError
from pytest_radiocert.instruments.software_analyzer import open_source_file
from pytest_radiocert.instruments.sweep import Capture, Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, proved, refuted, unproved
from pytest_radiocert.station.recorded.iq_carrier import Expected, Findings, Reading, examine
from pytest_radiocert.station.recorded.iq_signal import BurstAnalyzer
from pytest_radiocert.station.recorded.iq_timing import Rhythms
from pytest_radiocert.station.recorded.recordings import Band, Source, Use
from pytest_radiocert.units import decibels, hertz_text, milliwatts

_FLAT_SHARE = 0.95
_CLIPPED_SHARE = 1e-4
_NOISE_CREST = 12.0  # a max hold of noise, over its mean power
_NARROWEST_SHARE = 0.4
_SKIRT_RBWS = 2.5  # the filter is 75 dB down there


class IqRecording(Source):
    """Its samples are first looked at when a case needs them."""

    def __init__(self, recording: Recording, dut: Dut) -> None:
        super().__init__(recording, dut)
        self._file = file = open_source_file(recording)
        self._center_hz = file.center_hz or recording.frequency_hz
        stated_dbm, is_declared = recording.full_scale_dbm, recording.mean_power_dbm is not None
        self._full_scale_dbm = None if is_declared else file.full_scale_dbm if stated_dbm is None else stated_dbm
        rate_hz = file.sample_rate_hz
        half_hz = (recording.bandwidth_hz or (rate_hz if file.usable_offsets_hz else _FLAT_SHARE * rate_hz)) / 2
        low_hz, high_hz = file.usable_offsets_hz or (-rate_hz / 2, rate_hz / 2)
        self._flat_hz = max(low_hz, -half_hz), min(high_hz, half_hz)
        has_scale = self._full_scale_dbm is not None
        # A declared power scales nothing but the carriers that it was declared for.
        self._has_level = len(self._expected.bands) == len(self.carriers) if is_declared else has_scale

    @cached_property
    def _expected(self) -> Expected:
        dut, center_hz, is_modulated = self.dut, self._center_hz, self.recording.state == "transmit"
        seen = [c for c in self.carriers if abs(c.frequency_hz - center_hz) <= self._file.sample_rate_hz / 2]
        seen = [] if self.recording.state == "receive" else seen
        halves_hz = [dut.bandwidth_hz(c) / 2 if is_modulated or dut.hops else 0.0 for c in seen]
        offsets_hz = [carrier.frequency_hz - center_hz for carrier in seen]
        burst, power = None if self.recording.state == "receive" else dut.burst, None
        if seen and self._full_scale_dbm is not None:
            power = milliwatts(dut.port_power_dbm - self._loss_db - self._full_scale_dbm)
        return Expected(
            [(hz - half_hz, hz + half_hz) for hz, half_hz in zip(offsets_hz, halves_hz, strict=True)],
            [(low_hz - center_hz, high_hz - center_hz) for low_hz, high_hz in map(self.channel_hz, seen)],
            (burst.period_s, burst.length_s, burst.shortest_s or burst.length_s) if burst else None,
            power,
            dut.is_noise_like and is_modulated,
        )

    @cached_property
    def _findings(self) -> Findings:
        return examine(self._file, self._expected)

    @property
    def _reading(self) -> Reading:
        return self._findings.reading

    @cached_property
    def _rhythms(self) -> Rhythms:
        dut, state = self.dut, self.recording.state
        return Rhythms(
            self._reading,
            None if state == "receive" else dut.burst,
            hops=dut.hops,
            may_be_steady=dut.stops_bursts and (state == "unmodulated" or not dut.is_modulated),
            has_carrier=bool(self._expected.bands),
        )

    @cached_property
    def _analyzer(self) -> BurstAnalyzer:
        bands = [(self._center_hz + low_hz, self._center_hz + high_hz) for low_hz, high_hz in self._expected.bands]
        return BurstAnalyzer(self._reading.signal, self._center_hz, self._rhythms.gating, self.timing, bands)

    @cached_property
    def timing(self) -> Timing | None:
        return self._rhythms.timing

    @property
    def _holds_carriers(self) -> bool:
        """Whether all of their power lies in the flat part."""
        bands = self._expected.bands
        return len(bands) == len(self.carriers) and self._flat_hz[0] <= bands[0][0] and bands[-1][1] <= self._flat_hz[1]

    @property
    def _loss_db(self) -> float:
        return self.loss.at(self.recording.frequency_hz)

    @cached_property
    def _scale_db(self) -> float:
        """From the file's own units to dBm at the recorder."""
        if self._full_scale_dbm is not None:
            return self._full_scale_dbm
        declared_dbm = self.recording.mean_power_dbm
        at_port_dbm = self.dut.port_power_dbm if declared_dbm is None else declared_dbm
        return at_port_dbm - self._loss_db - decibels(self._reading.carrier_power(self._expected))

    @cached_property
    def _over_rated_db(self) -> float:
        """Of the total; or of the weakest carrier of a set, where that is further off."""
        reading, expected, low_db = self._reading, self._expected, self.power_tolerance_db[0]
        total_db = decibels(reading.carrier_power(expected)) + self._scale_db + self._loss_db - self.dut.port_power_dbm
        return min([total_db, *(total_db + over_db for over_db in self._shares_db if total_db + over_db < low_db)])

    @property
    def _shares_db(self) -> list[float]:
        """How much more of the power each carrier of a set has than its due."""
        survey, expected = self._reading.survey, self._expected
        if survey is None or len(self.carriers) < 2 or not self._holds_carriers:
            return []
        shares = [survey.share_in([band])[0] / survey.share_in(expected.channels)[0] for band in expected.bands]
        return [decibels(share / self.rated_share(c)) for share, c in zip(shares, self.carriers, strict=True)]

    @property
    def covered_hz(self) -> Band:
        return self._center_hz + self._flat_hz[0], self._center_hz + self._flat_hz[1]

    def range_hz(self, sweep: Sweep) -> Band:
        half_hz = max(self._file.sample_rate_hz / 2 - sweep.rbw_hz, self._file.sample_rate_hz / 4)
        return self._center_hz + max(self._flat_hz[0], -half_hz), self._center_hz + min(self._flat_hz[1], half_hz)

    def edges_hz(self, sweep: Sweep) -> list[float]:
        reach_hz = _SKIRT_RBWS * sweep.rbw_hz
        return [*self.range_hz(sweep), *(hz + side for hz in self._doubtful_hz for side in (-reach_hz, reach_hz))]

    @property
    def _doubtful_hz(self) -> list[float]:
        return [self._center_hz + offset_hz for offset_hz in self._findings.doubtful_hz]

    def _unfit(self, sweep: Sweep) -> str | None:
        if not (self._has_level or sweep.relative):
            if self.recording.mean_power_dbm is not None:
                return msg("it does not hold the carrier, so `mean_power` gives it no level; give `full_scale`")
            return msg("its level is unknown; give `mean_power` or `full_scale`")
        try:
            self._reading.signal.require(sweep.rbw_hz)
        except NotMeasuredError as reason:
            return str(reason)
        return None if sweep.relative else self._doubtful_line(sweep)

    def _doubtful_line(self, sweep: Sweep) -> str | None:
        reach_hz = (_SKIRT_RBWS - 0.5) * sweep.rbw_hz
        if self._expected.bands and abs(self.recording.frequency_hz - sweep.center_hz) < sweep.rbw_hz:
            return None  # it is the carrier that is being read
        for hz in self._doubtful_hz:
            if sweep.start_hz - reach_hz < hz < sweep.stop_hz + reach_hz:
                return msg(
                    "its line at {frequency} may be the recorder's DC spike or IQ image; add a recording whose centre "
                    "lies {distance} or more away",
                    frequency=hertz_text(hz),
                    distance=hertz_text(2 * _SKIRT_RBWS * sweep.rbw_hz),
                )
        return None

    def _trace(self, sweep: Sweep) -> Trace:
        if self._has_level and self._holds_carriers and not sweep.relative:
            self._require_near_rated(-self._over_rated_db)
        trace = self._analyzer.trace(sweep)
        is_declared = self.recording.mean_power_dbm is not None
        return trace.with_level(trace.level + self._scale_db, level_declared=is_declared, **self._noise(sweep, trace))

    def _noise(self, sweep: Sweep, trace: Trace) -> dict[str, float]:
        """The settings that tell how much of a trace, in the file's own units, may be the recorder's noise."""
        if (survey := self._reading.survey) is None:
            return {}
        per_rbw = survey.floor(self._flat_hz) * sweep.rbw_hz / survey.rbw_hz
        per_rbw *= _NOISE_CREST if sweep.detector is Detector.PEAK else 1.0
        if sweep.relative:
            return {NOISE_SHARE: round(min(per_rbw / float(np.mean(trace.power)), 1.0), 6)}
        at_port_db = self._scale_db + self.loss.at(sweep.center_hz)
        return {NOISE_DBM_PER_HZ: round(decibels(per_rbw / sweep.rbw_hz / trace.noise_bandwidth) + at_port_db, 2)}

    def _as_it_is(self, low_hz: float, high_hz: float) -> Trace | None:
        sweep = Sweep(low_hz, high_hz, min((high_hz - low_hz) / (2 * _SKIRT_RBWS), self._file.sample_rate_hz / 16))
        start_hz, stop_hz = self.range_hz(sweep)
        start_hz, stop_hz = max(low_hz, start_hz), min(high_hz, stop_hz)
        if not self._has_level or stop_hz - start_hz < 2 * sweep.rbw_hz:
            return None
        try:
            return self._trace(Sweep(start_hz, stop_hz, sweep.rbw_hz))
        except NotMeasuredError:
            return None

    def require_carrier(self, *, anywhere: bool = False) -> None:
        reading, expected = self._reading, self._expected
        if not np.any(reading.profile.power):
            raise self._no_carrier(msg("every sample is zero"))
        if not expected.bands:
            return
        if (survey := reading.survey) is None:
            raise InconclusiveError(self.about_it(msg("it holds too few samples to show a carrier")))
        channels = [survey.around_strongest(expected.channels[0])] if anywhere else expected.channels
        if not (reading.shows_carrier(expected) or survey.shows_carrier_in(channels, expected.width_hz)):
            raise self._no_carrier(msg("most of its power lies outside the channel"))
        for carrier, over_db in zip(self.carriers, self._shares_db, strict=False):
            self._require_near_rated(-over_db, carrier)
        width_hz = occupied_bandwidth(Trace(survey.offset_hz, to_level(survey.power)))
        if expected.is_noise_like and width_hz < _NARROWEST_SHARE * min(expected.width_hz, reading.signal.rate_hz):
            raise InconclusiveError(
                msg(
                    "{file} holds a signal {width} wide, which does not fill a channel of {spacing}; check its "
                    "`spacing`, `sample_rate` and `state`",
                    file=self.name,
                    width=hertz_text(width_hz),
                    spacing=hertz_text(self.carriers[0].spacing_hz),
                )
            )

    def burst_power_dbm(self) -> float:
        if self._full_scale_dbm is None:
            raise NotMeasuredError(msg("its level was declared, not measured; antenna power needs `full_scale`"))
        if not self._holds_carriers:
            raise NotMeasuredError(msg("it does not hold the carrier"))
        return decibels(self._reading.sent_power(self._expected)) + self._full_scale_dbm + self._loss_db

    def samples(self, center_hz: float, length_s: float) -> Capture:
        if abs(center_hz - self._center_hz) > self._file.sample_rate_hz / 2:
            raise NotMeasuredError(msg("it does not hold the carrier"))
        gain = milliwatts(self._scale_db) ** 0.5 if self._full_scale_dbm is not None else 1.0
        return Capture(self._reading.signal.samples(length_s) * gain, self._center_hz, self._file.sample_rate_hz)

    def premises(self, use: Use, sweep: Sweep | None = None) -> Iterator[Premise]:
        yield self._carrier()
        if use is Use.FREQUENCY:
            return
        yield from self._rhythms.premises(sweep.rbw_hz if sweep else None)
        yield self._unclipped()
        if use is not Use.POWER and self._expected.bands:
            yield self._power()
        if use is not Use.RATIOS:
            yield self._level_scale(use)
        if sweep and sweep.span_hz:
            yield from self._taken_off(sweep)

    def _carrier(self) -> Premise:
        if self.recording.state == "receive":
            return unproved(Claim.PATH, msg("no carrier in it shows that the device was connected"))
        premise, survey, expected = self._findings.carrier, self._reading.survey, self._expected
        if premise is None or survey is None:
            return unproved(Claim.CARRIER, msg("it does not show the carrier, so the device may have been off"))
        is_like_noise = survey.share_in(expected.channels)[1] > 0.9 and survey.is_filled_by(expected.width_hz)
        if premise.state == "proved" and is_like_noise and not self._reading.tidied.bursts:
            return unproved(Claim.CARRIER, msg("the channel fills it, so the carrier cannot be told from noise"))
        return premise

    def _unclipped(self) -> Premise:
        statistics, profile, tidied = self._file.statistics(), self._reading.profile, self._reading.tidied
        share = statistics.clipped_share * len(tidied.power) / tidied.on_points
        is_left_out = np.max(profile.peak[tidied.is_kept]) < 0.49 * statistics.peak_power  # a corner has twice a rail's
        if share <= _CLIPPED_SHARE or (is_left_out and (tidied.settling or tidied.glitches)):
            return proved(Claim.RANGE, msg("it is not clipped"))
        seen = msg("it is clipped: {share:.2%} of its values in the bursts are at full scale", share=min(share, 1.0))
        return refuted(Claim.RANGE, seen, msg("record with less gain"), explains_db=ANY_EXCESS)

    def _power(self) -> Premise:
        if not (self._has_level and self._holds_carriers):
            return unproved(Claim.POWER, msg("the carrier's power cannot be read from it"))
        premise = self._power_premise(self._over_rated_db)
        if premise.state == "proved" and self._full_scale_dbm is None:
            return unproved(Claim.POWER, msg("the carrier's power was declared, not measured"))
        return premise

    def _level_scale(self, use: Use) -> Premise:
        if self._full_scale_dbm is None:
            return unproved(Claim.LEVEL_SCALE, msg("its levels rest on the declared `mean_power`"))
        is_stated = self.recording.full_scale_dbm is not None
        if self._file.level_doubt and not is_stated:
            return unproved(Claim.LEVEL_SCALE, self._file.level_doubt)
        if use is not Use.POWER and self._holds_carriers and self._power().state == "proved":
            return proved(Claim.LEVEL_SCALE, msg("its level and `path_loss` agree with the carrier's rated power"))
        return unproved(Claim.LEVEL_SCALE, msg("nothing checks its level and its `path_loss`"))

    def _taken_off(self, sweep: Sweep) -> Iterator[Premise]:
        reading, expected = self._reading, self._expected
        is_off_channel = not any(low_hz <= 0 <= high_hz for low_hz, high_hz in expected.bands)
        if reading.tidied.offset and is_off_channel and sweep.start_hz <= self._center_hz <= sweep.stop_hz:
            why = msg(
                "a line of {ratio:.0f} dBc at its very centre, {center}, was taken off as the recorder's DC spike",
                ratio=decibels(abs(reading.tidied.offset) ** 2 / reading.carrier_power(expected)),
                center=hertz_text(self._center_hz),
            )
            yield unproved(Claim.INSTRUMENT, why, msg("add a recording that is tuned to another centre"))
        if reading.image:
            ratio_db = decibels(abs(reading.image) ** 2)
            how = msg("an image of {ratio:.0f} dBc mirrors the carrier's modulation, and was taken off", ratio=ratio_db)
            images_hz = [(self._center_hz - high_hz, self._center_hz - low_hz) for low_hz, high_hz in expected.bands]
            if any(low_hz <= sweep.stop_hz and sweep.start_hz <= high_hz for low_hz, high_hz in images_hz):
                # A device whose own oscillator lies at the centre, on the same reference, makes the same image.
                yield unproved(Claim.INSTRUMENT, how, msg("add a recording that is tuned to another centre"))
