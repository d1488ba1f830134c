"""tinySA and tinySA Ultra, through the shell on their USB serial port.

All that the instrument gives is single readings, one frequency after another. A sweep is made slow by taking them
closer together, its detector is worked out here, and its time is read off the computer's clock.
"""

import math
import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Floats, Setting, Trace, to_level, to_power
from pytest_radiocert.errors import InputError
from pytest_radiocert.instruments.driver import step
from pytest_radiocert.instruments.pocket import OWN_RESPONSE, READING_GAP_S, PocketDriver
from pytest_radiocert.instruments.roles import Identity
from pytest_radiocert.instruments.shell_link import ShellLink
from pytest_radiocert.instruments.sweep import AnalyzerSpec, FrontEnd, InputRating, Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, Premise, proved, unproved
from pytest_radiocert.units import decibels

_ULTRA = AnalyzerSpec(
    range_hz=(100e3, 5.3e9),
    rbws_hz=(200.0, 1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 600e3, 850e3),
    max_points=1_000_001,
    max_sweep_s=1e6,
    max_attenuation_db=31.0,
    attenuation_step_db=1.0,
    noise_dbm_hz=-146.0,
    reports_overload=False,
    input_rating=InputRating(6.0, 6.0, 6.0),
    has_preamp=False,
)
_BASIC_LOW = replace(_ULTRA, range_hz=(100e3, 350e6), rbws_hz=(3e3, 10e3, 30e3, 100e3, 300e3, 600e3))
_BASIC_HIGH = replace(_BASIC_LOW, range_hz=(240e6, 959e6), max_attenuation_db=0.0)

_ULTRA_MODE_FROM_HZ = 800e6
_OVERLOAD_DBM = -10.0  # at the mixer; it compresses at -1 dBm, and says nothing of it
_ROUNDS_UP_BY, _NARROWER_BY = 1.25, 1.7
_READINGS_PER_RBW = 4  # any further apart, and the instrument would add readings of its own and keep the largest
_QUICKEST_SWEPT_S, _QUICKEST_FIXED_S, _SLOWEST_READING_S = 200e-6, 50e-6, 0.05
_SHORTEST_SCAN_S, _LONGEST_SCAN_S, _MOST_STEPS = 0.5, 2.0, 4000
_WATCHES_PER_SCAN = 20
_MOST_FIXED_READINGS = 2_000_000
_REMOVED_DB = 10.0
_READING = np.dtype([("mark", "S1"), ("value", "<u2")])


@dataclass(frozen=True)
class _Scan:
    frequency_hz: Floats
    level_dbm: Floats
    seconds: float

    @property
    def gap_s(self) -> float:
        return self.seconds / len(self.level_dbm)


def _running_mean(power: Floats, count: int) -> Floats:
    """Over whole dwells, which hold whole burst periods. A point's own readings may hold a burst more or less."""
    count = min(max(count, 1), len(power))
    means = np.lib.stride_tricks.sliding_window_view(power, count).mean(axis=1)
    return np.pad(means, (count // 2, (count - 1) // 2), mode="edge")


class TinySa(PocketDriver):
    """It is only ever put in an input mode. The output modes transmit."""

    name = "tinysa"
    link_kind = ShellLink
    spec = _ULTRA
    range_hz = _ULTRA.range_hz
    max_input_dbm = _ULTRA.input_rating.most_dbm
    most_mixer_dbm = -25.0
    calibration_doubt_db = 2.0
    detector_doubt_db = 2.5  # a logarithmic detector reads noise this much too low

    def identify(self) -> Identity:
        reply = self.link.query("version")
        if not reply.startswith("tinySA"):
            raise self.link.no_answer(reply, "version")
        self._is_ultra = "HW Version:" in reply
        return Identity("tinySA", "Ultra" if self._is_ultra else "Basic", "", reply.splitlines()[0])

    def set_up(self) -> None:
        connector = self._connector()
        self.spec = _ULTRA if self._is_ultra else {"low": _BASIC_LOW, "high": _BASIC_HIGH}[connector]
        self.range_hz, self._is_in_ultra_mode = self.spec.range_hz, False
        self._gaps_s: dict[tuple[float, bool], float] = {}
        self._order(f"mode {connector} input", "ext_gain 0", "spur off")
        if self._is_ultra:
            self._order("lna off")
        self._zero_db = self._setting("zero")
        self._attenuate(self._parked)

    def _connector(self) -> str:
        options = self.context.config.options
        connector = str(options.get("input", "low")).lower()
        if set(options) - {"input"} or connector not in (("low",) if self._is_ultra else ("low", "high")):
            raise InputError(
                msg("instruments.analyzer.options: the only one is `input`: low, or high on a tinySA Basic")
            )
        return connector

    def _order(self, *commands: str) -> None:
        """The shell answers an order only to refuse it."""
        for command in commands:
            if reply := self.link.query(command):
                raise self.link.no_answer(reply, command)

    def _setting(self, word: str) -> float:
        """A word alone prints its usage, and then its value."""
        reply = self.link.query(word)
        if not (value := re.search(r"\n\s*(-?\d+(?:\.\d*)?) ?([mk]?)(?:Hz|dBm|dB)?$", reply)):
            raise self.link.no_answer(reply, word)
        return float(value[1]) * {"m": 1e-3, "": 1.0, "k": 1e3}[value[2]]

    def _attenuate(self, front_end: FrontEnd) -> float:
        wanted_db = round(min(front_end.attenuation_db, self.spec.max_attenuation_db))
        if self.spec.max_attenuation_db:
            self._order(f"attenuate {wanted_db}")
            self.confirm(msg("the attenuator"), self._setting("attenuate"), wanted_db, 0.1)
        return wanted_db

    @step
    def set_input(self, front_end: FrontEnd) -> None:
        self._attenuate(front_end)

    def adds_nothing(self) -> Premise:
        return proved(Claim.INSTRUMENT, msg("the tinySA's external gain was cleared, and its spur removal was off"))

    def premises(self) -> list[Premise]:
        why = msg("the levels rest on the tinySA's own calibration, which is taken to be good to 2 dB")
        return [unproved(Claim.LEVEL_SCALE, why)]

    def _filter_hz(self, sweep: Sweep) -> float:
        """The widest of its filters that is no wider than the sweep asks, if that is near enough."""
        filter_hz = max((hz for hz in self.spec.rbws_hz if hz <= 1.01 * sweep.rbw_hz), default=0.0)
        if not sweep.allows_rbw(filter_hz) and filter_hz * _NARROWER_BY < sweep.rbw_hz:
            raise self.no_such_rbw(sweep)
        return filter_hz

    def screened_because(self, sweep: Sweep) -> str | None:
        too_narrow = sweep.rbw_hz < self.spec.rbws_hz[0]
        return str(self.no_such_rbw(sweep)) if too_narrow else None

    @step
    def take(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
        filter_hz, attenuation_db = self._filter_hz(sweep), self._attenuate(front_end)
        if self._is_ultra and sweep.stop_hz > _ULTRA_MODE_FROM_HZ and not self._is_in_ultra_mode:
            self._order("ultra on", "spur off")
            self._is_in_ultra_mode = True
            self.note_found(msg("Ultra mode was switched on, and is left on."))
        self._order(f"rbw {filter_hz / 1e3:g}")
        x, level, settings = (self._swept if sweep.span_hz else self._fixed)(sweep, filter_hz)
        true_hz = self._setting("rbw")
        if not 0.99 * filter_hz <= true_hz <= _ROUNDS_UP_BY * filter_hz:
            self.confirm(msg("the RBW"), true_hz, filter_hz, 0.0)
        if not self.spec.max_attenuation_db:
            settings[OWN_RESPONSE] = msg("the tinySA's HIGH input has no attenuator to tell its own responses by")
        elif not sweep.span_hz and self._is_removed(sweep, float(np.max(level))):
            settings[OWN_RESPONSE] = msg("the tinySA's spur removal takes it away: it is a mirror, or short pulses")
        # Scaled up to the RBW that was asked for, noise reads true and a tone reads high.
        rbw_hz = true_hz if sweep.allows_rbw(true_hz) else sweep.rbw_hz
        scaled_db = decibels(max(rbw_hz / true_hz, 1.0))
        settings |= {"rbw_hz": rbw_hz, "filter_hz": true_hz, "scaled_db": round(scaled_db, 2)}
        settings |= {"detector": sweep.detector.value, "attenuation_db": attenuation_db}
        settings["overloaded"] = bool(np.max(level) - attenuation_db > _OVERLOAD_DBM)
        noise_bandwidth = GAUSSIAN_NOISE_BANDWIDTH * max(true_hz / rbw_hz, 1.0)
        return Trace(x, level + scaled_db, "dBm", rbw_hz, sweep.detector, None, noise_bandwidth, settings)

    def _is_removed(self, sweep: Sweep, peak_dbm: float) -> bool:
        """Spur removal keeps the lower of two readings, and so erases bursts too. It never gives a result."""
        if sweep.detector is not Detector.RMS:
            return False
        self._order("spur on")
        count = math.ceil(max(sweep.time_s / 4, _SHORTEST_SCAN_S) / self._gaps_s[self._filter_hz(sweep), False])
        scan = self._scan(round(sweep.center_hz), 0, min(count, _MOST_FIXED_READINGS))
        self._order("spur off")
        return float(np.max(scan.level_dbm)) < peak_dbm - _REMOVED_DB

    def _swept(self, sweep: Sweep, filter_hz: float) -> tuple[Floats, Floats, dict[str, Setting]]:
        """In scans of a few seconds, so that an interrupted run leaves the instrument free."""
        x = np.linspace(sweep.start_hz, sweep.stop_hz, sweep.points)
        time_s = max(sweep.time_s, sweep.dwell_s * sweep.points, _SHORTEST_SCAN_S)
        watch_s = max(sweep.dwell_s, sweep.time_s / max(sweep.span_hz / sweep.rbw_hz, 1.0))
        steps = sweep.span_hz / filter_hz * _READINGS_PER_RBW
        parts = math.ceil(max(time_s / max(_LONGEST_SCAN_S, _WATCHES_PER_SCAN * watch_s), steps / _MOST_STEPS))
        highest, total, counts = np.zeros((3, len(x)))
        took_s, gap_s, ends_hz = math.inf, 0.0, np.linspace(sweep.start_hz, sweep.stop_hz, parts + 1)
        # Scans of a search overlap, so that a frequency at their join is watched without a break as well.
        overlap_hz = min(sweep.rbw_hz, ends_hz[1] - ends_hz[0]) if sweep.detector is Detector.PEAK else 0.0
        for low_hz, high_hz in pairwise(ends_hz):
            span_hz = min(high_hz + overlap_hz, sweep.stop_hz) - low_hz
            scan = self._timed(low_hz, span_hz, filter_hz, time_s * span_hz / sweep.span_hz)
            points = np.searchsorted((x[1:] + x[:-1]) / 2, scan.frequency_hz)
            power = to_power(scan.level_dbm)
            if sweep.detector is not Detector.PEAK and sweep.dwell_s:
                power = _running_mean(power, round(sweep.dwell_s / scan.gap_s))
            np.maximum.at(highest, points, power)
            np.add.at(total, points, power)
            np.add.at(counts, points, 1)
            took_s, gap_s = min(took_s, scan.seconds * sweep.span_hz / span_hz), max(gap_s, scan.gap_s)
        is_read = counts > 0
        power = highest[is_read] if sweep.detector is Detector.PEAK else total[is_read] / counts[is_read]
        return x, to_level(np.interp(x, x[is_read], power)), {"sweep_time_s": took_s, READING_GAP_S: gap_s}

    def _fixed(self, sweep: Sweep, filter_hz: float) -> tuple[Floats, Floats, dict[str, Setting]]:
        """One unbroken scan. A short one would be timed mostly by the link's delay, so its start is what counts."""
        scan = self._timed(sweep.center_hz, 0.0, filter_hz, max(sweep.time_s, _SHORTEST_SCAN_S))
        wanted = round(sweep.time_s / scan.gap_s) if sweep.time_s and scan.seconds > sweep.time_s else math.inf
        power = to_power(scan.level_dbm[: int(min(max(wanted, 4), len(scan.level_dbm)))])
        starts = np.unique(np.arange(sweep.points) * len(power) // sweep.points)
        time_s = len(power) * scan.gap_s
        if sweep.detector is Detector.PEAK:
            power = np.maximum.reduceat(power, starts)
        else:
            power = np.add.reduceat(power, starts) / np.diff(starts, append=len(power))
        x = np.arange(len(starts)) * (time_s / len(starts))
        return x, to_level(power), {"sweep_time_s": time_s, READING_GAP_S: scan.gap_s}

    def _timed(self, start_hz: float, span_hz: float, filter_hz: float, time_s: float) -> _Scan:
        """A scan that lasts `time_s` or longer. Its pace is learnt by trying, so one that was too quick is redone."""
        kind, quickest_s = (filter_hz, span_hz > 0), _QUICKEST_SWEPT_S if span_hz else _QUICKEST_FIXED_S
        for _ in range(4):
            gap_s = self._gaps_s.get(kind, _SLOWEST_READING_S)
            count, step_hz = min(math.ceil(1.05 * time_s / gap_s), _MOST_FIXED_READINGS), 0
            if span_hz:
                step_hz = max(math.floor(min(span_hz / count, filter_hz / _READINGS_PER_RBW)), 1)
                count = math.floor(span_hz / step_hz) + 1
            scan = self._scan(round(start_hz), step_hz, count)
            self._gaps_s[kind] = max(scan.gap_s, quickest_s)
            if scan.seconds >= time_s or gap_s == quickest_s or step_hz == 1:
                break
        return scan

    def _scan(self, start_hz: int, step_hz: int, count: int) -> _Scan:
        """The instrument leaves the stop frequency out, and rounds its step down to whole hertz."""
        began_s = self.context.clock.now()
        block = self.link.query_block(f"scanraw {start_hz} {start_hz + step_hz * count} {count}")
        seconds = max(self.context.clock.now() - began_s, 1e-6)
        values = np.frombuffer(block, _READING)["value"]
        if len(values) != count:
            raise self.link.fault(
                msg(
                    "the scan stopped after {got} of {wanted} readings; was a key touched?",
                    got=len(values),
                    wanted=count,
                )
            )
        level_dbm = values / 32 - self._zero_db
        return _Scan(start_hz + step_hz * np.arange(count, dtype=np.float64), level_dbm, seconds)
