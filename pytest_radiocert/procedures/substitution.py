"""Substitution: an antenna and the generator take the device's place, and are made to give the same reading.

P = PS + GS - GT - LF (Notice 88, Annex 1, I-5(2)). Procedures first measure through a path
whose loss is calculated, as if there were a port. Substitution then replaces that loss with a measured one.
"""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import BenchError, NotMeasuredError, RadiocertError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.procedures.finding import Finding
from pytest_radiocert.procedures.turning_analyzer import AirAnalyzer, Look
from pytest_radiocert.results.model import Detail, Verdict
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.station.site.maximise import Climb
from pytest_radiocert.station.site.protocol import Aerial, Link, Position, Sender, Stand
from pytest_radiocert.units import hertz_text

CLEAR_OF_LIMIT_DB = 10.0
"""Where nothing can be substituted, a calculated level decides only this far from its limit."""

_RBW_HZ = 30e3
_FIRST_DBM = -60.0
_MATCHED_DB = 1.0
_OVER_NOISE_DB, _LEAST_OVER_NOISE_DB = 30.0, 15.0
_MOST_ADJUSTMENTS = 3
_SAME_SHARE = 0.002
_TABLE_SHARE = 0.02


@dataclass(frozen=True)
class Substitution:
    """One frequency's outcome."""

    frequency_hz: float
    error_db: float
    """The true level less that which the path's own loss gives."""
    sender: Sender
    reading_dbm: float
    """What the sender read as, through the path's own loss."""

    def details(self, link: Link, level_dbm: float) -> dict[str, Detail]:
        """The terms of the formula, for a level that was read as `level_dbm`."""
        terms = {
            "ps_dbm": self.sender.generator_dbm + level_dbm - self.reading_dbm,
            "gs_dbi": self.sender.gain_dbi,
            "gt_dbi": link.device_gain_dbi,
            "lf_db": self.sender.feeder_loss_db,
            "unmatched_db": level_dbm - self.reading_dbm,
            "conversion_factor_db": link.conversion_db + self.error_db,
        }
        return {key: round(value, 2) for key, value in terms.items()}


class Substituting:
    """A run of substitutions, with the device off the table."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self._site = bench, bench.site
        self._best: dict[tuple[str, str], Position] = {}

    def at(self, frequency_hz: float, path: str, level_dbm: float) -> Substitution:
        """Match `level_dbm` as read through `path`; or come as near as the generator and the noise allow."""
        site, link = self._site, self._site.link(path, frequency_hz)
        stand = Stand(site.config.device_height_m, "vertical")
        sweep = Sweep(frequency_hz, frequency_hz, min(_RBW_HZ, frequency_hz / 10), Detector.RMS, 0.02, 101, vbw_ratio=3)
        sweep = replace(sweep, narrowest_rbw_hz=sweep.rbw_hz / 10)

        def read() -> float:
            return burst_mean(site.read(sweep, path), None)

        def send(wanted_dbm: float) -> Sender:
            """`wanted_dbm` is what the device would have to feed its own antenna."""
            gain_dbi = site.sender_gain_dbi(frequency_hz)
            return site.send(frequency_hz, wanted_dbm + link.device_gain_dbi - gain_dbi, stand, path, at_most=True)

        send(_FIRST_DBM)
        site.stop_sending()
        noise_dbm = read()
        wanted_dbm = fed_dbm = max(level_dbm, noise_dbm + _OVER_NOISE_DB)
        sender = send(fed_dbm)
        reading_dbm = self._maximise(read, frequency_hz, (sender.name, path), link)
        if reading_dbm < noise_dbm + _LEAST_OVER_NOISE_DB:
            raise BenchError(
                msg(
                    "the path {path} hardly picks up {antenna} at {frequency}; check both antennas, their cables and "
                    "the generator's greatest level",
                    path=path,
                    antenna=sender.name,
                    frequency=hertz_text(frequency_hz),
                )
            )
        for _ in range(_MOST_ADJUSTMENTS):
            if abs(wanted_dbm - reading_dbm) > _MATCHED_DB and not (sender.is_at_most and wanted_dbm > reading_dbm):
                sender = send(fed_dbm := fed_dbm + wanted_dbm - reading_dbm)
                reading_dbm = read()
        site.stop_sending()
        true_dbm = sender.generator_dbm + sender.gain_dbi - link.device_gain_dbi - sender.feeder_loss_db
        return Substitution(frequency_hz, true_dbm - reading_dbm, sender, reading_dbm)

    def _maximise(self, read: Callable[[], float], frequency_hz: float, pair: tuple[str, str], link: Link) -> float:
        """Turn and raise. A calibrated antenna points one way at every frequency, so `fast` turns it only once."""
        site = self._site
        reach = site.reach(frequency_hz, frequency_hz, link.distance_m, site.sender_gain_dbi(frequency_hz))
        climb = Climb(site, read, reach, self._best.get(pair, Position(height_m=site.config.device_height_m)))
        if pair in self._best and self._bench.is_fast:
            climb.lift()
            site.move(climb.best)
        else:
            climb.settle()
        self._best[pair] = climb.best
        return climb.level


def conversion_factors(bench: Bench, aerial: Aerial) -> list[tuple[float, float, float]]:
    """Every 2 % over an antenna's range: frequency, conversion factor, and how far that is from the path's own."""
    count = math.ceil(math.log(aerial.high_hz / aerial.low_hz) / _TABLE_SHARE) + 1
    substituting, points = Substituting(bench), []
    for frequency_hz in np.geomspace(aerial.low_hz, aerial.high_hz, count).round().tolist():
        error_db = substituting.at(frequency_hz, aerial.name, -math.inf).error_db
        points.append((frequency_hz, bench.site.link(aerial.name, frequency_hz).conversion_db + error_db, error_db))
    return points


def over_the_air(
    bench: Bench, measure: Callable[[Bench], Iterable[Finding]], look: Look = Look.FAR
) -> Iterator[Finding]:
    """Run a procedure that was written for a port. With an integral antenna, maximise and substitute its levels."""
    if not bench.is_over_the_air:
        yield from measure(bench)
        return
    view = copy.copy(bench)
    view.analyzer = analyzer = AirAnalyzer(bench, look)
    left: list[Finding] = []
    try:
        for found in measure(view):
            left.append(found)
        bench.confirm()
        left.sort(key=lambda found: found.at_hz or 0.0)
        substituting = Substituting(bench)
        while left:
            found = _substitute_for(bench, substituting, analyzer, left[0])
            del left[0]
            yield found
    except RadiocertError as error:
        yield from (
            _left_unsubstituted(found, msg("the measurement broke off: {error}", error=error)) for found in left
        )
        raise


def _substitute_for(bench: Bench, substituting: Substituting, analyzer: AirAnalyzer, found: Finding) -> Finding:
    if found.value is None or found.at_hz is None:
        return found
    at_hz, site = found.at_hz, bench.site
    path = _path_of(analyzer, at_hz)
    link, position = site.link(path, at_hz), analyzer.position_at(at_hz)
    found = replace(found, details={**found.details, **(position.details if position else {})})
    if link.is_stored:
        details = {"conversion_factor_db": round(link.conversion_db, 2), "gt_dbi": round(link.device_gain_dbi, 2)}
        return replace(
            found,
            technique=msg("{technique}; stored conversion factor", technique=found.technique),
            details={**found.details, **details},
        )
    done = site.substituted.setdefault(path, [])
    near = (one for one in done if isinstance(one, Substitution) and abs(one.frequency_hz / at_hz - 1) < _SAME_SHARE)
    if (outcome := next(near, None) if bench.is_fast else None) is None:
        bench.step(msg("Substitute an antenna and the generator for the device"))
        try:
            done.append(outcome := substituting.at(at_hz, path, found.value or 0.0))
        except NotMeasuredError as reason:
            return _left_unsubstituted(found, str(reason))
    return _corrected(found, outcome, link)


def _path_of(analyzer: AirAnalyzer, at_hz: float) -> str:
    """The path through which a frequency was read last."""
    for trace in reversed(analyzer.traces):
        low_hz, high_hz = (trace.zero_span_hz,) * 2 if trace.zero_span_hz else (trace.x[0], trace.x[-1])
        if low_hz - 1 <= at_hz <= high_hz + 1:
            return str(trace.settings["path"])
    return str(analyzer.traces[-1].settings["path"])


def _corrected(found: Finding, outcome: Substitution, link: Link) -> Finding:
    assert found.value is not None
    details = {**found.details, **outcome.details(link, found.value)}
    result = replace(
        found,
        value=found.value + outcome.error_db,
        technique=msg("{technique}; by substitution", technique=found.technique),
        details=details,
    )
    if found.is_search_value and (result.margin or 0) < 0 <= (found.margin or 0):
        note = msg(
            "the site loses {error:.1f} dB more than its antenna's calibration says, so the search did not go "
            "on to average here; mend the path's tables, or store `conversion` factors",
            error=outcome.error_db,
        )
        return replace(result, verdict=Verdict.INCONCLUSIVE, note=note)
    return result


def _left_unsubstituted(found: Finding, why: str) -> Finding:
    if found.value is None:
        return found
    note = joined((found.note, msg("calculated from the antenna's calibration, not substituted: {why}", why=why)))
    is_clear = found.margin is not None and abs(found.margin) >= CLEAR_OF_LIMIT_DB
    return replace(found, note=note, verdict=found.verdict if is_clear else Verdict.INCONCLUSIVE)


def level_over_the_air(bench: Bench, frequency_hz: float, measure: Callable[[Bench], Finding]) -> Finding:
    """One level in the carrier's beam, which has no limit of its own to be clear of."""
    (found,) = list(over_the_air(bench, lambda view: [replace(measure(view), at_hz=frequency_hz)], Look.CARRIER))
    if found.is_undecided:
        raise NotMeasuredError(msg("the carrier's level could only be {how}", how=found.note))
    return found
