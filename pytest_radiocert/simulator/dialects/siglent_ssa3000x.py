"""The Siglent SSA3000X Plus's dialect."""

from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.instruments.sweep import steps
from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, to_choice, to_flag, to_number
from pytest_radiocert.simulator.scpi_analyzer import Model, SimulatedAnalyzer

_DETECTORS = {
    "POSitive": Detector.PEAK,
    "SAMPle": Detector.SAMPLE,
    "AVERage": Detector.RMS,
    "QUASi": Detector.QUASI_PEAK,
}
_VBWS_HZ = steps((1, 3), 1, 3e6)
_NOISE_BIAS_DB = {"POW": 0.0, "VOLT": 1.05, "LOGP": 2.51}
_BLANK_DBM = -100.0


def _clamped(text: str, low: float, high: float) -> float:
    return min(max(to_number(text), low), high)


def _rounded_up(text: str, offered_hz: tuple[float, ...]) -> float:
    return next((hz for hz in offered_hz if hz >= to_number(text)), offered_hz[-1])


class Ssa3075x(SimulatedAnalyzer):
    """An SSA3075X Plus: 751 points whatever is asked, clamped values, no error queue and no overload bit."""

    name: ClassVar[str] = "siglent_ssa3000x"
    identity = f"Siglent Technologies,SSA3075X Plus,{SERIAL},3.2.2.5.0"
    model: ClassVar[Model] = Model(7.5e9, steps((1, 3), 1, 1e6), -141.0, 3000.0)

    def reset(self) -> None:
        super().reset()
        self.points, self.average_type, self.sweep_mode, self.dwell_s = 751, "LOGP", "AUTO", 0.05

    def report(self, error: ScpiError) -> None:
        """Nothing tells of an error."""

    def nearest_rbw(self, text: str) -> float:
        return _rounded_up(text, self.model.rbws_hz)

    def define(self) -> None:
        self.define_frequency()
        self.define_sweep()
        self.define_counter()
        self.on("SYSTem:ERRor[:NEXT]?", lambda _: None)
        self.setting("[SENSe]:POWer[:RF]:ATTenuation", self, "attenuation_db", lambda t: round(_clamped(t, 0, 51)))
        self.setting("[SENSe]:POWer[:RF]:GAIN[:STATe]", self, "preamp", to_flag)
        self.setting("DISPlay:WINDow:TRACe:Y[:SCALe]:RLEVel", self, "reference_dbm", lambda t: _clamped(t, -100, 30))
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
