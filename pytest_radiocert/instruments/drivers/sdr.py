"""Any SDR, through a program that writes a capture to a file. The analyser is worked out from the samples."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import convolve1d

from pytest_radiocert.config.bench import AnalyzerConfig
from pytest_radiocert.dsp.measure import band_power
from pytest_radiocert.dsp.spectrum import gaussian_spectra
from pytest_radiocert.dsp.trace import Detector, Floats, Samples, Setting, Trace, to_level, to_power
from pytest_radiocert.dsp.trace_checks import IS_UNCALIBRATED
from pytest_radiocert.errors import InconclusiveError, NoCarrierError, NotMeasuredError
from pytest_radiocert.files.iq import IqFile
from pytest_radiocert.instruments.driver import Context, step
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.instruments.pocket import OWN_RESPONSE, KnownCarrier, PocketDriver, whole_periods_s
from pytest_radiocert.instruments.program_link import ProgramLink
from pytest_radiocert.instruments.retuning import tile_width_hz, tiles, without_own_spurs
from pytest_radiocert.instruments.roles import Identity
from pytest_radiocert.instruments.software_analyzer import SoftwareAnalyzer
from pytest_radiocert.instruments.sweep import AnalyzerSpec, FrontEnd, InputRating, Sweep, steps
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, Premise, proved, unproved
from pytest_radiocert.units import hertz_text, seconds_text

_SETTLING_S = 0.01
_SHORTEST_CAPTURE_S, _LOOKS = 0.01, 30.0
_MOST_SAMPLES = 5e8
_MOST_CLIPPED = 1e-5
_NEAR_SHARE = 0.01  # of the carrier's frequency: the gain is taken to be the same this far either side
_RBWS_IN_TILE, _FIXED_RBWS_IN_BAND = 5.0, 6.0
_POINTS_PER_RBW = 8
_CLEAN_RANGE_DB = 40.0


class Sdr(PocketDriver):
    """Its gain is never changed, so that one scale holds for the whole case."""

    name = "sdr"
    link_kind = ProgramLink
    spec = AnalyzerSpec((1e6, 6e9), steps((1, 3), 10, 1e6), 1_000_001, 1e9, 0.0, 1.0, has_preamp=False)
    calibration_doubt_db = 3.0

    def __init__(self, link: Link, context: Context) -> None:
        super().__init__(link, context)
        config = context.config
        if not (isinstance(link, ProgramLink) and isinstance(config, AnalyzerConfig) and config.sdr):
            raise NotMeasuredError(msg("the sdr driver needs its capture program"))
        self._program, self._config = link, config.sdr
        self.range_hz = config.range_hz or config.sdr.kind.range_hz or self.spec.range_hz
        most_dbm = self.max_input_dbm = config.sdr.kind.max_input_dbm
        self.spec = replace(self.spec, range_hz=self.range_hz, input_rating=InputRating(most_dbm, most_dbm, most_dbm))
        self._table = config.sdr.full_scale
        """The power of a full-scale tone against frequency, as the present case uses it."""
        self._is_relative, self._carrier_hz, self._has_dropped = not self._table, 0.0, False
        self.note_found(self._scale_text())

    def identify(self) -> Identity:
        """The program is only looked for. It is first run for a sweep."""
        program = self._config.command("", 0, 0)[0]
        self._program.located(program)
        return Identity("SDR", self._config.preset or program)

    def set_input(self, front_end: FrontEnd) -> None:
        """There is nothing to set."""

    def adds_nothing(self) -> Premise:
        return proved(Claim.INSTRUMENT, msg("the SDR's samples were read as the program wrote them"))

    def _scale_text(self) -> str:
        if self._is_relative:
            return msg("the SDR's levels are relative: the carrier is taken to have its rated power")
        return msg("the SDR's levels rest on the bench file's `full_scale`, which is taken to be good to 3 dB")

    def premises(self) -> list[Premise]:
        found = [unproved(Claim.LEVEL_SCALE, self._scale_text())]
        if self._is_relative:
            mend = msg("give the SDR a `full_scale` table that covers the carrier")
            found.append(unproved(Claim.POWER, msg("an SDR without a level scale cannot read the power"), mend))
        if self._has_dropped:
            why = msg("lines that moved when the SDR was retuned were taken for its own, and dropped")
            found.append(unproved(Claim.CANDIDATES, why))
        return found

    def take_bearings(self, carrier: KnownCarrier, front_end: FrontEnd) -> None:
        """Where the table does not cover the carrier, the carrier itself fixes the level scale."""
        table, self._carrier_hz = self._config.full_scale, carrier.frequency_hz
        self._is_relative = not (table and table[0][0] <= carrier.frequency_hz <= table[-1][0])
        self._table, self._has_dropped = [(carrier.frequency_hz, 0.0)] if self._is_relative else table, False
        super().take_bearings(carrier, front_end)
        if not self._is_relative:
            return
        if (trace := self.find(carrier, front_end)) is None:
            raise NoCarrierError(
                msg(
                    "no carrier at {frequency}: nothing there stands 20 dB over the SDR's noise",
                    frequency=hertz_text(carrier.frequency_hz),
                )
            )
        self._table = [(carrier.frequency_hz, carrier.mean_dbm - band_power(trace))]

    def edges_hz(self) -> tuple[float, ...]:
        table = self._config.full_scale
        return (table[0][0], table[-1][0]) if table else ()

    def screened_because(self, sweep: Sweep) -> str | None:
        reach_hz = _NEAR_SHARE * self._carrier_hz
        is_near = self._carrier_hz - reach_hz <= sweep.start_hz and sweep.stop_hz <= self._carrier_hz + reach_hz
        if is_near and sweep.rbw_hz <= self._config.usable_hz / _FIXED_RBWS_IN_BAND:
            return None
        if self._is_relative:
            return msg("the SDR's levels are relative to the carrier, and its gain here is unknown; give `full_scale`")
        return msg("away from the carrier, an SDR only searches")

    @step
    def take(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
        if not self._table:
            raise NotMeasuredError(msg("an SDR without `full_scale` has no level scale until it has seen the carrier"))
        trace = self._swept(sweep) if sweep.span_hz else self._fixed(sweep)
        known_hz, full_scale_dbm = np.array(self._table).T
        scale_db = np.interp(trace.x if sweep.span_hz else np.array([sweep.center_hz]), known_hz, full_scale_dbm)
        is_known = not self._is_relative and known_hz[0] <= sweep.center_hz <= known_hz[-1]
        settings: dict[str, Setting] = {
            "rbw_hz": trace.rbw_hz,
            "detector": sweep.detector.value,
            "sample_rate_hz": self._config.rate_hz,
            "gain_db": self._config.gain_db,
            "overloaded": False,
            IS_UNCALIBRATED: not is_known,
        }
        if not sweep.relative or np.ptp(trace.level) < _CLEAN_RANGE_DB:
            settings[OWN_RESPONSE] = msg("an SDR's own noise and distortion cannot be told from the device's")
        return trace.with_level(trace.level + scale_db, **settings)

    @contextlib.contextmanager
    def _captured(self, center_hz: int, length_s: float) -> Iterator[partial[Iterator[Samples]]]:
        rate_hz = self._config.rate_hz
        skipped, count = round(_SETTLING_S * rate_hz), math.ceil(length_s * rate_hz)
        if count > _MOST_SAMPLES:
            raise NotMeasuredError(msg("a capture of {time} is too long at this rate", time=seconds_text(length_s)))
        with self._program.captured(self._config, center_hz, skipped + count) as file:
            figures = file.statistics()
            if figures.clipped_share > _MOST_CLIPPED:
                raise InconclusiveError(
                    msg(
                        "the SDR clips when tuned to {frequency}; lower its `gain`, or add attenuation",
                        frequency=hertz_text(center_hz),
                    )
                )
            first = next(file.blocks())
            if np.all(first == first[0]):
                raise self.link.fault(msg("all its samples are the same; raise `gain`"))
            yield partial(_settled, file, skipped, count)

    def _fixed(self, sweep: Sweep) -> Trace:
        """Zero span, half way between the DC spike and the band's edge."""
        usable_hz = self._config.usable_hz
        rbw_hz = min(sweep.rbw_hz, usable_hz / _FIXED_RBWS_IN_BAND)
        if not sweep.allows_rbw(rbw_hz):
            raise self.no_such_rbw(sweep)
        center_hz = round(sweep.center_hz + math.copysign(usable_hz / 4, sum(self.range_hz) / 2 - sweep.center_hz))
        time_s = sweep.time_s or _SHORTEST_CAPTURE_S
        with self._captured(center_hz, time_s + 3 / rbw_hz) as blocks:
            software = SoftwareAnalyzer(blocks, self._config.rate_hz)
            trace = software.trace(replace(sweep, rbw_hz=rbw_hz, time_s=time_s), center_hz)
        return trace.with_level(trace.level, sweep_time_s=time_s)

    def _swept(self, sweep: Sweep) -> Trace:
        """Every capture is as long as the sweep would stay on one frequency, so its time is given as a sweep's."""
        filter_hz = min(sweep.rbw_hz, tile_width_hz(self._config.usable_hz) / _RBWS_IN_TILE)
        rbw_hz = filter_hz if sweep.allows_rbw(filter_hz) else sweep.rbw_hz
        widths = max(sweep.span_hz / sweep.rbw_hz, 1.0)
        length_s = whole_periods_s(
            max(_SHORTEST_CAPTURE_S, _LOOKS / filter_hz), max(sweep.dwell_s, sweep.time_s / widths)
        )
        reach_hz = 1.5 * rbw_hz if rbw_hz > filter_hz else 0.0
        low_hz, high_hz = (
            max(sweep.start_hz - reach_hz, self.range_hz[0]),
            min(sweep.stop_hz + reach_hz, self.range_hz[1]),
        )
        fine_hz = np.linspace(low_hz, high_hz, math.ceil((high_hz - low_hz) / filter_hz * _POINTS_PER_RBW) + 2)
        power = self._stepped(fine_hz, filter_hz, sweep.detector, length_s + 3 / filter_hz)
        if rbw_hz > filter_hz:
            power = _widened(power, float(fine_hz[1] - fine_hz[0]), filter_hz, rbw_hz)
        x = np.linspace(sweep.start_hz, sweep.stop_hz, sweep.points)
        level = to_level(_on_points(fine_hz, power, x, sweep.detector))
        settings = {"sweep_time_s": length_s * widths, "capture_s": length_s, "filter_hz": filter_hz}
        return Trace(x, level, "dBm", rbw_hz, sweep.detector, settings=settings)

    def _stepped(self, at_hz: Floats, rbw_hz: float, detector: Detector, length_s: float) -> Floats:
        """Tile by tile. Where anything stands out, the radio is retuned to see whether it stays."""

        def spectrum(center_hz: int) -> tuple[Floats, Floats]:
            with self._captured(center_hz, length_s) as blocks:
                found = gaussian_spectra(blocks(), self._config.rate_hz, rbw_hz)
            return center_hz + found.offset_hz, found.peak if detector is Detector.PEAK else found.mean

        def look(center_hz: int, inside: slice) -> Floats:
            return _interpolated(at_hz[inside], *spectrum(center_hz))

        power, tuned_hz = np.zeros(len(at_hz)), -math.inf
        for tile in tiles(float(at_hz[0]), float(at_hz[-1]), self._config.usable_hz, self.range_hz):
            if abs(tile.tunings_hz[0] - tuned_hz) > 1:
                tuned_hz = tile.tunings_hz[0]
                known_hz, known = spectrum(tile.tunings_hz[0])
            inside = slice(*np.searchsorted(at_hz, [tile.low_hz - 1, tile.high_hz + 1]))
            power[inside], has_dropped = without_own_spurs(
                _interpolated(at_hz[inside], known_hz, known),
                float(np.percentile(known[np.abs(known_hz - tuned_hz) < self._config.usable_hz / 2], 35)),
                [partial(look, center_hz, inside) for center_hz in tile.tunings_hz],
            )
            self._has_dropped |= has_dropped
        return power


def _settled(file: IqFile, skipped: int, count: int) -> Iterator[Samples]:
    """`count` samples after the tuner has settled, without the DC spike, which no wanted frequency lies near."""
    passed, offset = 0, None
    for block in file.blocks():
        kept = block[max(skipped - passed, 0) : max(skipped + count - passed, 0)]
        passed += len(block)
        if len(kept):
            offset = np.mean(kept) if offset is None else offset
            yield kept - offset


def _interpolated(at_hz: Floats, known_hz: Floats, power: Floats) -> Floats:
    return to_power(np.interp(at_hz, known_hz, to_level(power)))


def _widened(power: Floats, step_hz: float, filter_hz: float, rbw_hz: float) -> Floats:
    """What a wider Gaussian filter would read. It is exact for mean power, and a sum of peaks is no lower than that."""
    extra_hz = math.sqrt(rbw_hz**2 - filter_hz**2)
    reach = math.ceil(1.5 * extra_hz / step_hz)
    weights = 0.5 ** ((2 * step_hz * np.arange(-reach, reach + 1) / extra_hz) ** 2)
    return np.asarray(convolve1d(power, weights / np.sum(weights), mode="nearest") * (rbw_hz / filter_hz))


def _on_points(fine_hz: Floats, power: Floats, x: Floats, detector: Detector) -> Floats:
    """Each point stands for all that lies nearer to it than to the next."""
    own = _interpolated(x, fine_hz, power)
    is_inside = (fine_hz >= x[0]) & (fine_hz <= x[-1])
    points = np.searchsorted((x[1:] + x[:-1]) / 2, fine_hz[is_inside])
    if detector is Detector.PEAK:
        np.maximum.at(own, points, power[is_inside])
        return np.asarray(own)
    counts = np.bincount(points, minlength=len(x))
    return np.where(counts > 2, np.bincount(points, power[is_inside], len(x)) / np.maximum(counts, 1), own)
