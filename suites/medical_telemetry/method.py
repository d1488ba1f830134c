"""The DUT file of a medical telemetry transmitter."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pytest_radiocert import Carrier, msg
from pytest_radiocert.method import DOMAINS, KEYWORD, Dut, Facts, FieldError, Flag, Hertz, Method, spelt
from pytest_radiocert.units import hertz_text

from .tables import TABLES

_BANDS_HZ = ((410e6, 430e6), (440e6, 470e6))
_TYPES_HZ = {"a": (12.5e3, 8.5e3), "b": (25e3, 16e3), "c": (50e3, 32e3), "d": (100e3, 64e3), "e": (500e3, 320e3)}
"""Channel spacing, and the permitted occupied bandwidth, which is the necessary bandwidth."""
_PLAN_HZ = (
    (420_050_000, 421_037_500),
    (424_487_500, 425_975_000),
    (429_250_000, 429_737_500),
    (440_562_500, 441_550_000),
    (444_512_500, 445_500_000),
    (448_675_000, 449_662_500),
)
"""The first and last type A channel of each block. Unconfirmed: the text of Notice 42 (1989) could not be read."""

NO_TEST_PORT = msg("1.6: this method is for equipment with a test port at which antenna power can be measured")


class Telemeter(Dut):
    """A specified low-power medical telemeter in the 400 MHz band."""

    supply_rule: ClassVar = "1.2"

    telemetry_type: Annotated[Literal["a", "b", "c", "d", "e"], spelt({f"{letter}型": letter for letter in "abcde"})]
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

    def _is_on_plan(self, frequency_hz: float) -> bool:
        """Of the wider types' channels, only the blocks are known."""
        step_hz = _TYPES_HZ["a"][0]
        return any(
            first_hz <= frequency_hz <= last_hz
            and (self.telemetry_type != "a" or round(frequency_hz - first_hz) % step_hz == 0)
            for first_hz, last_hz in _PLAN_HZ
        )

    def off_plan(self) -> list[str]:
        """One sentence, where a frequency is not a known channel."""
        others_hz = [hz for hz in self.frequencies_hz if not self._is_on_plan(hz)]
        if not others_hz:
            return []
        return [
            msg(
                "Frequencies off the known channel plan: {count}, first {frequency}. That plan is unconfirmed; check "
                "them against MPT Notice 42 (1989), paragraph 2.",
                count=len(others_hz),
                frequency=hertz_text(others_hz[0]),
            )
        ]

    def without_test_port(self) -> list[str]:
        """One sentence, where the antenna is integral."""
        if not self.antenna.integral:
            return []
        return [
            msg(
                "{rule}. With `antenna.integral` the results come through the air, and the run is not complete. Give "
                "the sample a port, or attach the certification body's consent to this way of measuring.",
                rule=NO_TEST_PORT,
            )
        ]

    def warnings(self) -> list[str]:
        return [*self.without_test_port(), *self.off_plan()]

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
