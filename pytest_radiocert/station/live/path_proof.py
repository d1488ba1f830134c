"""Was each path connected, and did the generator's signal arrive? An open cable is as quiet as a good device."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, proved, refuted, unproved
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.paths import Paths, RfPath
from pytest_radiocert.station.live.probe_tone import ProbeTone, Tone
from pytest_radiocert.units import hertz_text

LEVELS = ("emission", "adjacent_density")
"""The quantities that a path's loss enters."""
RESOLUTION_DB, WRONG_LOSS_DB = 0.5, 2.0

_TONE_DBM = -20.0  # harmless to a receiver, and well over the noise behind an attenuator
_USUAL_RETURN_DB, _LIKELY_RETURN_DB, _MOST_RETURN_DB, _BEYOND_ANY_RETURN_DB = 6.0, 12.0, 27.0, 45.0
_LOWEST_TONE_HZ = 10e6
_NEAR_SHARE = 0.2
_GENERATOR_DOUBT_DB = 1.5


@dataclass
class _Use:
    """What one path served in a case."""

    port: str
    low_hz: float
    high_hz: float
    level_dbm: float = -math.inf


class PathProof:
    """It notes how paths are used. When the case is over, it proves each one."""

    def __init__(self, state: CaseState, tone: ProbeTone, log: Log, paths: Paths) -> None:
        self._state, self._tone, self._log, self._is_over_the_air = state, tone, log, bool(paths.air_port)
        self._hides_reflections = any(path.config.fixed for path in paths.between(GENERATOR, "analyzer"))
        self._reflections: dict[tuple[RfPath, str, float], Tone] = {}
        """Through paths that the carrier shows to be connected. What they pass does not change during a run."""
        self.forget_case()

    def forget_case(self) -> None:
        """A cable can come off between two cases."""
        self._uses: dict[RfPath, _Use] = {}

    def note(self, path: RfPath, port: str | None, low_hz: float, high_hz: float, level_dbm: float = -math.inf) -> None:
        """A port, by default the present one, was measured through `path`; or, with a level, fed through it."""
        use = self._uses.setdefault(path, _Use(port or self._state.port, low_hz, high_hz))
        use.low_hz, use.high_hz = min(use.low_hz, low_hz), max(use.high_hz, high_hz)
        use.level_dbm = max(use.level_dbm, level_dbm)

    def prove(self, with_carrier: Collection[RfPath], substituted: Collection[str]) -> None:
        """With the device stopped. `with_carrier` are the paths on which its carrier was seen."""
        uses, self._uses = self._uses, {}
        for path, use in uses.items():
            self._state.port = use.port
            if path.config.source == GENERATOR:
                self._log.rest_on(self._stimulus(path, use))
                continue
            premise = None
            if path.config.name in substituted:
                premise = proved(
                    Claim.PATH, msg("{path}: it picked up the substitution antenna", path=path.config.name)
                )
            elif path.config.use != "transmit" or path not in with_carrier:
                premise = self._by_reflection(path, use)
            if premise is None and path in with_carrier:
                premise = proved(Claim.PATH, msg("{path}: the carrier was seen through it", path=path.config.name))
                if path.config.use == "transmit" and (doubt := self._away_from_the_carrier(path, use)):
                    self._log.rest_on(doubt)
            premise = premise or _vouched_for(
                Claim.PATH, path, msg("neither the carrier nor the generator can show that it is connected")
            )
            self._log.rest_on(premise if premise.state == "proved" else premise.over(use.low_hz, use.high_hz))

    def _away_from_the_carrier(self, path: RfPath, use: _Use) -> Premise | None:
        """A filter, or an attenuator above its band, passes the carrier and hides its harmonics."""
        low_hz, carrier_hz = max(use.low_hz, _LOWEST_TONE_HZ), self._state.case.frequency_hz
        is_near = (1 - _NEAR_SHARE) * carrier_hz <= low_hz and use.high_hz <= (1 + _NEAR_SHARE) * carrier_hz
        if is_near or low_hz > use.high_hz or path.config.verified or self._is_over_the_air or self._hides_reflections:
            return None
        for hz in self._tone.reflecting_hz(path, low_hz, use.high_hz):
            if (path, use.port, hz) not in self._reflections:
                self._log.step(msg("Prove the paths with the generator"), one_off=True)
                self._reflections[path, use.port, hz] = self._tone.reflected(path, hz, _TONE_DBM)
            if (tone := self._reflections[path, use.port, hz]).return_loss_db > _MOST_RETURN_DB:
                return _vouched_for(Claim.PATH, path, _reflection(tone)).over(low_hz, use.high_hz).about(*LEVELS)
        return None

    def _by_reflection(self, path: RfPath, use: _Use) -> Premise | None:
        """The port reflects the generator's tone. The usual path, which the carrier proves, says how much of it."""
        if self._is_over_the_air or self._hides_reflections:
            return None
        places_hz = self._tone.reflecting_hz(path, max(use.low_hz, min(_LOWEST_TONE_HZ, use.high_hz)), use.high_hz)
        if not places_hz:
            return None
        self._log.step(msg("Prove the paths with the generator"))
        name, own = path.config.name, {hz: self._tone.reflected(path, hz, _TONE_DBM) for hz in places_hz}
        usual = {hz: self._tone.reflected_on_usual_path(path, hz, _TONE_DBM) for hz in places_hz}
        pairs = [(tone, other) for hz, tone in own.items() if (other := usual[hz]) and other.is_seen]
        pairs = [(tone, other) for tone, other in pairs if tone.is_seen or tone.level_dbm < other.level_dbm]
        mend = msg("check its cables and its `loss`")
        if pairs:
            errors_db = [(tone.return_loss_db - other.return_loss_db, tone) for tone, other in pairs]
            error_db, worst = max(errors_db, key=lambda pair: pair[0])
            high_db = -min(error for error, _ in errors_db)
            if error_db <= RESOLUTION_DB and high_db <= WRONG_LOSS_DB:
                return proved(
                    Claim.PATH, msg("{path}: it read the generator's reflection as the usual path did", path=name)
                )
            seen = msg(
                "{path} reads the generator's reflection {error:+.1f} dB against the usual path",
                path=name,
                error=-error_db if error_db > RESOLUTION_DB else high_db,
            )
            premise = refuted(Claim.PATH, seen, mend, explains_db=max(high_db, 0.0))
            is_small = worst.is_seen and error_db <= WRONG_LOSS_DB
            return premise.hiding(max(error_db, 0.0)).about(*LEVELS) if is_small else premise
        if any(tone.is_seen and tone.return_loss_db <= _MOST_RETURN_DB for tone in own.values()):
            return proved(Claim.PATH, msg("{path}: the generator's reflection was seen through it", path=name))
        if not any(usual.values()) and all(tone.return_loss_db > _BEYOND_ANY_RETURN_DB for tone in own.values()):
            seen = msg("{path} does not show the generator's reflection from the port", path=name)
            return refuted(Claim.PATH, seen, msg("check its cables, and those from the generator"))
        return None

    def _stimulus(self, feed: RfPath, use: _Use) -> Premise:
        """Without its interferer every transmitter would pass; without its signal, every listener would fail."""
        name, level_dbm = feed.config.name, max(use.level_dbm, _TONE_DBM)
        if self._is_over_the_air:
            return _vouched_for(Claim.STIMULUS, feed, msg("its level in the air is calculated"))
        if self._hides_reflections:
            return _vouched_for(
                Claim.STIMULUS, feed, msg("the generator's own path to the analyser hides its reflection")
            )
        self._log.step(msg("Prove the paths with the generator"))
        try:
            tones = [self._tone.fed_back(feed, hz, level_dbm) for hz in dict.fromkeys((use.low_hz, use.high_hz))]
            direct = self._tone.direct(use.low_hz, _TONE_DBM)
        except NotMeasuredError as reason:
            return _vouched_for(Claim.STIMULUS, feed, str(reason))
        mend = msg("check the generator, its cables, its amplifier and the path's `loss`")
        if direct and abs(direct.return_loss_db) > _GENERATOR_DOUBT_DB:
            seen = msg("the analyser reads the generator {error:+.1f} dB off its level", error=-direct.return_loss_db)
            return self._wrong_stimulus(seen, mend, is_high=direct.return_loss_db < 0)
        best = min(tones, key=lambda tone: tone.return_loss_db)
        if best.is_seen and best.return_loss_db < -_GENERATOR_DOUBT_DB:
            seen = msg("{path}: the port returns more than it should have been given", path=name)
            return self._wrong_stimulus(seen, mend, is_high=True)
        if best.return_loss_db > (_BEYOND_ANY_RETURN_DB if feed.config.verified else _MOST_RETURN_DB):
            mend = msg("{mend}; if the port is matched so well, give the path `verified`", mend=mend)
            return self._wrong_stimulus(msg("{path}: {what}", path=name, what=_reflection(best)), mend, is_high=False)
        if best.is_seen and best.return_loss_db <= _LIKELY_RETURN_DB:
            return proved(Claim.STIMULUS, msg("{path}: {what}", path=name, what=_reflection(best)))
        # A reflection cannot part the feed's loss from the port's. A product falls no faster than its interferer.
        premise = _vouched_for(Claim.STIMULUS, feed, _reflection(best))
        return premise.hiding(best.return_loss_db - _USUAL_RETURN_DB) if best.is_seen else premise

    def _wrong_stimulus(self, seen: str, mend: str, *, is_high: bool) -> Premise:
        explains_db = ANY_EXCESS if is_high or self._state.has_listened else 0.0
        return refuted(Claim.STIMULUS, seen, mend, explains_db=explains_db)


def _reflection(tone: Tone) -> str:
    where = hertz_text(tone.frequency_hz)
    if not tone.is_seen:
        return msg("the analyser does not see the generator's reflection at {frequency}", frequency=where)
    return_db = float(np.round(tone.return_loss_db))
    return msg("the generator's reflection implies a return loss of {loss:.0f} dB", loss=return_db)


def _vouched_for(claim: Claim, path: RfPath, why_unproved: str) -> Premise:
    name, day = path.config.name, path.config.verified
    if day:
        return proved(claim, msg("{path}: the bench file says that it was verified on {day}", path=name, day=day))
    mend = msg("check the path yourself, and give it `verified: DATE` in the bench file")
    return unproved(claim, msg("{path}: {what}", path=name, what=why_unproved), mend)
