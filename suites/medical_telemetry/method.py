"""The DUT file of a medical telemetry transmitter."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pytest_radiocert import Carrier, msg
from pytest_radiocert.method import DOMAINS, KEYWORD, Dut, Facts, FieldError, Flag, Hertz, Method
from pytest_radiocert.units import hertz_text

from .tables import TABLES

_BANDS_HZ = ((410e6, 430e6), (440e6, 470e6))
_TYPES_HZ = {"a": (12.5e3, 8.5e3), "b": (25e3, 16e3), "c": (50e3, 32e3), "d": (100e3, 64e3), "e": (500e3, 320e3)}
"""Channel spacing, and the permitted occupied bandwidth, which is the necessary bandwidth."""


class Telemeter(Dut):
    """A specified low-power medical telemeter in the 400 MHz band."""

    supply_rule: ClassVar = "1.2"

    telemetry_type: Annotated[Literal["a", "b", "c", "d", "e"], KEYWORD]
    modulation: Annotated[Literal["digital", "fm_fm", "pwm_fm"], KEYWORD] = "digital"
    spacing_hz: Hertz | None = Field(None, alias="channel_spacing", description="Default: that of the type.")
    out_of_band_by_leakage: Flag = Field(False, description="Adjacent leakage stands in for that test (chapter 4).")
    unmodulated_carrier: Flag = Field(True, description="False where modulation cannot be stopped (2.3.3, 6.4.1).")
    continuous_carrier: Flag = Field(True, description="False where bursts cannot be stopped.")
    receiver: Flag = Field(True, description="False where it has no receive state, which waives chapter 7.")

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        for frequency_hz in self.frequencies_hz:
            if not any(low_hz < frequency_hz <= high_hz for low_hz, high_hz in _BANDS_HZ):
                raise FieldError(
                    "frequencies",
                    msg("{frequency} is outside 410 to 430 and 440 to 470 MHz", frequency=hertz_text(frequency_hz)),
                )
        spacing_hz = _TYPES_HZ[self.telemetry_type][0]
        if self.spacing_hz not in (None, spacing_hz):
            raise FieldError(
                "channel_spacing",
                msg("is {spacing} for type {type}", spacing=hertz_text(spacing_hz), type=self.telemetry_type.upper()),
            )
        return self

    def channels(self) -> list[list[Carrier]]:
        return [[Carrier(frequency_hz, _TYPES_HZ[self.telemetry_type][0]) for frequency_hz in self.frequencies_hz]]

    def bandwidth_hz(self, carrier: Carrier) -> float:
        return 0.75 * self.window_hz(carrier)

    def window_hz(self, carrier: Carrier) -> float:
        return _TYPES_HZ[self.telemetry_type][1]

    @property
    def stops_modulation(self) -> bool:
        return self.unmodulated_carrier

    @property
    def stops_bursts(self) -> bool:
        return self.continuous_carrier

    def facts(self) -> Facts:
        width_hz = _TYPES_HZ[self.telemetry_type][1]
        return {**super().facts(), "telemetry_type": self.telemetry_type, "necessary_bandwidth": width_hz}

    def limit_files(self) -> list[Path]:
        return [DOMAINS, *super().limit_files()]


METHOD = Method(
    name="medical_telemetry",
    title=msg("Medical telemetry, specified low-power radio (MIC Notice 88)"),
    device=Telemeter,
    clauses={
        "frequency_deviation": [],
        "occupied_bandwidth": [],
        "spurious": [],
        "out_of_band": [],
        "antenna_power": ["power_meter"],
        "adjacent_leakage": [],
        "secondary_emissions": [],
    },
    tables=TABLES,
    example_name="telemetry.yaml",
)
