"""The generator's tone at an instrument's own connector, through whatever lies between the two."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.sweep import FrontEnd
from pytest_radiocert.messages import msg
from pytest_radiocert.station.live.probe_tone import Tone, tone_in, tone_sweep
from pytest_radiocert.units import hertz_text

RECEIVERS = ("analyzer", "power_meter")

_MIXER_DBM = -20.0
_LEAST_METERED_DBM = -50.0  # under this, a sensor's zero drifts by more than 0.1 dB of the reading
_APERTURE_S = 0.02
_OVER_NOISE_DB = 20.0


class Through:
    """The receiver keeps one input stage, set for `most_dbm`, so that its own errors cancel between two readings."""

    def __init__(self, drivers: Mapping[str, Any], role: str, level_dbm: float, most_dbm: float) -> None:
        self._generator, self._receiver, self._role = drivers[GENERATOR], drivers[role], role
        self._level_dbm, self._most_dbm = level_dbm, most_dbm

    def read(self, frequencies_hz: Iterable[float], accept: Callable[[Tone], Tone] = lambda tone: tone) -> list[Tone]:
        """The generator must be off, and is off again at the end. `accept` may raise, and so end it early."""
        if self._role == "analyzer":
            self._receiver.set_input(self._front_end())
        else:
            self._receiver.zero()
        try:
            return [accept(self._tone(frequency_hz)) for frequency_hz in frequencies_hz]
        finally:
            self._generator.off()

    def _tone(self, frequency_hz: float) -> Tone:
        self._generator.output(frequency_hz, self._level_dbm)
        tone = self._swept(frequency_hz) if self._role == "analyzer" else self._metered(frequency_hz)
        self._generator.confirm_output(frequency_hz)
        return tone

    def _front_end(self) -> FrontEnd:
        spec = self._receiver.spec
        steps = math.ceil(max(self._most_dbm - _MIXER_DBM, 0.0) / spec.attenuation_step_db)
        return FrontEnd(min(steps * spec.attenuation_step_db, spec.max_attenuation_db))

    def _swept(self, frequency_hz: float) -> Tone:
        trace = self._receiver.sweep(tone_sweep(frequency_hz), self._front_end())
        if trace.settings["overloaded"]:
            raise BenchError(
                msg(
                    "the analyser is overloaded at {frequency}; is there an amplifier, or another signal?",
                    frequency=hertz_text(frequency_hz),
                )
            )
        return tone_in(trace, frequency_hz, self._level_dbm, _OVER_NOISE_DB)

    def _metered(self, frequency_hz: float) -> Tone:
        level_dbm = self._receiver.power_dbm(frequency_hz, _APERTURE_S)
        return Tone(frequency_hz, self._level_dbm, max(level_dbm, _LEAST_METERED_DBM), level_dbm > _LEAST_METERED_DBM)
