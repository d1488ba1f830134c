"""The analyser's attenuator and preamplifier, and the noise to expect. Predictions choose; they never judge."""

import math
from dataclasses import replace

import numpy as np

from pytest_radiocert.config.bench import AnalyzerConfig
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH
from pytest_radiocert.errors import InconclusiveError
from pytest_radiocert.instruments.pocket import PocketDriver
from pytest_radiocert.instruments.sweep import AnalyzerSpec, FrontEnd
from pytest_radiocert.messages import msg
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.safety import CREST_DB, HEADROOM_DB
from pytest_radiocert.station.live.transmitter import Transmitter
from pytest_radiocert.units import decibels, milliwatts

_THERMAL_DBM_HZ = -174.0
_PREAMP_GAIN_DB, _PREAMP_HELP_DB = 20.0, 10.0
_RISE_DB_PER_GHZ = 0.25
_OVERLOAD_STEP_DB = 10.0


def first_front_end(config: AnalyzerConfig, spec: AnalyzerSpec, carrier_dbm: float | None) -> FrontEnd:
    """The least attenuation that keeps a carrier of this level under the bench file's mixer level, and harmless."""
    excess_db = -math.inf if carrier_dbm is None else carrier_dbm - config.mixer_level_dbm
    wanted = FrontEnd(_whole_steps_db(spec, excess_db - 0.5), config.preamp and excess_db < -_PREAMP_GAIN_DB - 10)
    return _harmless(spec, wanted, carrier_dbm)


def _harmless(spec: AnalyzerSpec, front_end: FrontEnd, carrier_dbm: float | None) -> FrontEnd:
    """With as much more attenuation as the peaks of a carrier at the top of its tolerance need."""
    if carrier_dbm is None:
        return front_end
    peak_dbm = carrier_dbm + HEADROOM_DB + CREST_DB
    least_db = _whole_steps_db(spec, peak_dbm - spec.safe_input_dbm(replace(front_end, attenuation_db=0.0)))
    return replace(front_end, attenuation_db=max(front_end.attenuation_db, least_db))


def _whole_steps_db(spec: AnalyzerSpec, least_db: float) -> float:
    steps = math.ceil(max(least_db, 0.0) / spec.attenuation_step_db)
    return min(steps * spec.attenuation_step_db, spec.max_attenuation_db)


def noise_floor_dbm(
    config: AnalyzerConfig,
    spec: AnalyzerSpec,
    path: RfPath,
    front_end: FrontEnd,
    low_hz: float,
    high_hz: float,
    rbw_hz: float,
) -> float:
    """The mean noise to expect at the path's far end, where it is worst between two frequencies."""
    table = path.loss
    nodes_hz = np.clip(np.concatenate(([low_hz, high_hz], table.frequency_hz)), low_hz, high_hz)
    loss_db = np.interp(nodes_hz, table.frequency_hz, table.value_db)
    own_db = config.noise_floor or spec.noise_dbm_hz + _RISE_DB_PER_GHZ * nodes_hz / 1e9
    worst_db = float(np.max(own_db + loss_db)) + front_end.attenuation_db
    if front_end.preamp:
        worst_db -= _PREAMP_HELP_DB
    thermal_db = _THERMAL_DBM_HZ + (path.config.noise_figure_db or 0.0) + float(np.max(path.ahead_db(nodes_hz)))
    density_mw = milliwatts(worst_db) + milliwatts(thermal_db)
    return decibels(density_mw * rbw_hz * GAUSSIAN_NOISE_BANDWIDTH)


class InputStage:
    """Each case starts from the same attenuation, so that its results do not depend on the cases before it."""

    def __init__(self, state: CaseState, instruments: Instruments, transmitter: Transmitter) -> None:
        self._state = state
        self._instruments = instruments
        self._transmitter = transmitter
        self._is_parked = False
        self.forget_case()

    def forget_case(self) -> None:
        """Drop what was learnt in the last case."""
        self._front_ends: dict[tuple[RfPath, bool], FrontEnd] = {}
        self._too_low_db: dict[tuple[RfPath, bool], float] = {}

    @property
    def was_used(self) -> bool:
        """Whether the analyser has served in this case."""
        return bool(self._front_ends)

    def protect(self, path: RfPath | None) -> None:
        """Before the device is keyed on `path`. A coupler may feed the analyser while another instrument measures."""
        if not self._transmitter.radiates or "power" not in self._transmitter.declared.facts():
            return
        if path is not None and path.config.target == "analyzer":
            self._instruments.analyzer.set_input(self.front_end(path))
        else:
            self.park()

    def park(self) -> None:
        """Leave the analyser so that it takes all that it can take."""
        if not self._is_parked and self._instruments.has("analyzer"):
            self._instruments.analyzer.park()
            self._is_parked = True

    def _key(self, path: RfPath) -> tuple[RfPath, bool]:
        return path, self._transmitter.radiates

    def _carrier_dbm(self, path: RfPath) -> float | None:
        """The carrier to expect at the end of `path`; None where there is none, or the DUT file does not say."""
        declared, case = self._transmitter.declared, self._state.case
        if not self._transmitter.radiates or "power" not in declared.facts():
            return None
        power_dbm = declared.rated_power_dbm if case.drive == "one_port" else declared.port_power_dbm
        return power_dbm - path.least_loss_db(case.carriers)

    def _first(self, path: RfPath) -> FrontEnd:
        config, analyzer = self._instruments.analyzer_config, self._instruments.analyzer
        if isinstance(analyzer, PocketDriver) and config.mixer_level_dbm > analyzer.most_mixer_dbm:
            config = config.model_copy(update={"mixer_level_dbm": analyzer.most_mixer_dbm})
        return first_front_end(config, analyzer.spec, self._carrier_dbm(path))

    def front_end(self, path: RfPath) -> FrontEnd:
        """The input stage in use on `path`."""
        key, self._is_parked = self._key(path), False
        if key not in self._front_ends:
            self._front_ends[key] = self._first(path)
        return self._front_ends[key]

    def floor_dbm(self, path: RfPath, low_hz: float, high_hz: float, rbw_hz: float) -> float:
        """The mean noise to expect on `path` with that stage."""
        config, spec = self._instruments.analyzer_config, self._instruments.analyzer.spec
        return noise_floor_dbm(config, spec, path, self.front_end(path), low_hz, high_hz, rbw_hz)

    def attenuate(self, path: RfPath, by_db: float) -> float:
        """Change the attenuation on `path`, as far as it goes. Returns the change made."""
        spec, was = self._instruments.analyzer.spec, self.front_end(path)
        least_db = self._too_low_db.get(self._key(path), -math.inf) + spec.attenuation_step_db
        if not spec.reports_overload and self._transmitter.radiates:  # nothing would tell us that it was too little
            least_db = self._first(path).attenuation_db
        wanted_db = round((was.attenuation_db + by_db) / spec.attenuation_step_db) * spec.attenuation_step_db
        wanted = replace(was, attenuation_db=min(max(wanted_db, least_db, 0.0), spec.max_attenuation_db))
        now = self._front_ends[self._key(path)] = _harmless(spec, wanted, self._carrier_dbm(path))
        return now.attenuation_db - was.attenuation_db

    def back_off(self, path: RfPath) -> None:
        """Answer an overload with more attenuation, or give up."""
        was = self.front_end(path)
        self._too_low_db[self._key(path)] = was.attenuation_db
        if was.preamp:
            self._front_ends[self._key(path)] = replace(was, preamp=False)
        elif not self.attenuate(path, _OVERLOAD_STEP_DB):
            raise InconclusiveError(
                msg(
                    "the analyser is overloaded even at {attenuation:g} dB of attenuation",
                    attenuation=was.attenuation_db,
                )
            )
