"""The Siglent SSA3000X Plus's dialect."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.instruments.sweep import steps
from pytest_radiocert.simulator.analyzer_state import Model
from pytest_radiocert.simulator.scpi import ScpiError, to_choice, to_flag, to_number
from pytest_radiocert.simulator.scpi_analyzer import SimulatedAnalyzer

_DETECTORS = {
    "POSitive": Detector.PEAK,
    "SAMPle": Detector.SAMPLE,
    "AVERage": Detector.RMS,
    "QUASi": Detector.QUASI_PEAK,
}
_VBWS_HZ = steps((1, 3), 1, 3e6)
_NOISE_BIAS_DB = {"POW": 0.0, "VOLT": 1.05, "LOGP": 2.51}
_BLANK_DBM = -100.0
_REFERENCE = "DISPlay:WINDow:TRACe:Y[:SCALe]:RLEVel"
_SSA3075X = Model(
    identity="Siglent Technologies,SSA3075X Plus,{serial},3.2.2.5.0",
    top_hz=7.5e9,
    rbws_hz=steps((1, 3), 1, 3e6),
    noise_dbm_hz=-141.0,
    longest_sweep_s=3000.0,
    safe_dbm=(10.0, -10.0),
    attenuator_db=(1.0, 51.0),
    most_points=751,
)
_SSA3032X = replace(
    _SSA3075X, identity="Siglent Technologies,SSA3032X,{serial},1.3.9.8", top_hz=3.2e9, rbws_hz=steps((1, 3), 1, 1e6)
)


def _clamped(text: str, low: float, high: float) -> float:
    return min(max(to_number(text), low), high)


def _rounded_up(text: str, offered_hz: tuple[float, ...]) -> float:
    return next((hz for hz in offered_hz if hz >= to_number(text)), offered_hz[-1])


class Ssa3075x(SimulatedAnalyzer):
    """An SSA3075X Plus: 751 points whatever is asked, clamped values, no error queue and no overload bit."""

    name: ClassVar[str] = "siglent_ssa3000x"
    models: ClassVar[Mapping[str, Model]] = {"SSA3075X": _SSA3075X, "SSA3032X": _SSA3032X}
    preset_type = "DFT"

    def reset(self) -> None:
        super().reset()
        self.points, self.average_type, self.sweep_mode, self.dwell_s = 751, "LOGP", "AUTO", 0.05
        self.attenuation_db, self.speed = 20.0, "NORM"
        if self.preset_type != "DFT":  # the last user's state
            self.attenuation_db, self.preamp, self.reference_dbm = 0.0, True, -40.0

    def report(self, error: ScpiError) -> None:
        """Nothing tells of an error."""

    def nearest_rbw(self, text: str) -> float:
        return _rounded_up(text, self.model.rbws_hz)

    def define(self) -> None:
        self.define_frequency()
        self.define_sweep()
        self.define_counter()
        self.on("SYSTem:ERRor[:NEXT]?", lambda _: None)
        self._define_input()
        self.on("INSTrument[:SELect]", lambda text: to_choice(text, ("SA",)))
        self.keyword("SYSTem:PRESet:TYPE", "preset_type", "DFT", "LAST", "USER")
        self.setting("[SENSe]:CORRection:CSET:ALL[:STATe]", self.lasting, "applies_tables", to_flag)
        self.define_offsets(_REFERENCE, "UNIT:POWer")
        self.keyword("[SENSe]:SWEep:SPEed", "speed", "NORMal", "ACCUracy")
        self.setting("[SENSe]:BWIDth[:RESolution]", self, "rbw_hz", self.rbw_step)
        self.setting("[SENSe]:BWIDth:VIDeo", self, "vbw_hz", lambda text: _rounded_up(text, _VBWS_HZ))
        self.on("[SENSe]:FILTer:TYPE", lambda text: self.set_cispr(to_choice(text, ("GAUSS", "EMI")) == "EMI"))
        self.choice("[SENSe]:DETector:TRACe#[:FUNCtion]", "detector", _DETECTORS)
        self.ranged("[SENSe]:QPD:DWELl:TIME", "dwell_s", 0, 10)
        self.keyword("[SENSe]:AVERage:TYPE", "average_type", "LOGPower", "POWer", "VOLTage")
        self.keyword("[SENSe]:SWEep:MODE", "sweep_mode", "AUTO", "FFT", "SWEep")
        self.choice("TRACe#:MODE", "trace_mode", {"WRITe": "write", "MAXHold": "max_hold", "AVERage": "average"})
        sources = {"IMMediate": "free", "VIDeo": "video", "EXTernal": "external"}
        self.choice("TRIGger[:SEQuence]:SOURce", "trigger", sources)
        self.setting("TRIGger[:SEQuence]:VIDeo:LEVel", self, "trigger_level_dbm", lambda t: _clamped(t, -300, 50))
        self.on("FORMat[:TRACe][:DATA]", lambda text: to_choice(text, ("ASCii",)))
        self.on("INITiate[:IMMediate]", lambda _: self._measure())
        self.on("TRACe[:DATA]?", self._trace)

    def _define_input(self) -> None:
        """The reference level is at most the attenuation, less the preamplifier's gain, less 20 dB."""

        def limited(attribute: str, pattern: str, convert: Callable[[str], object]) -> None:
            def change(text: str) -> None:
                setattr(self, attribute, convert(text))
                self.reference_dbm = min(self.reference_dbm, self.attenuation_db - (40 if self.preamp else 20))

            self.on(pattern, change)
            self.on(f"{pattern}?", lambda _: getattr(self, attribute))

        limited("attenuation_db", "[SENSe]:POWer[:RF]:ATTenuation", lambda text: round(_clamped(text, 0, 51)))
        limited("preamp", "[SENSe]:POWer[:RF]:GAIN[:STATe]", self.switch_for("preamp"))
        limited("reference_dbm", _REFERENCE, lambda text: _clamped(text, -100, 30))

    def _measure(self) -> None:
        if self.detector is Detector.QUASI_PEAK and not self.cispr:
            raise ScpiError(-221, "Settings conflict")
        self.log_video = self.log_average = self.average_type == "LOGP"
        self.initiate()

    def _trace(self, text: str) -> str:
        to_choice(text, ("1",))
        bias_db = _NOISE_BIAS_DB[self.average_type] if self.detector is Detector.RMS else 0.0
        levels = np.full(self.points, _BLANK_DBM) if self.trace is None else self.trace - bias_db
        return "".join(f"{level:.6e}," for level in levels.tolist())
