"""The DUT file of a wireless power transfer station."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from pytest_radiocert.config.dut import Carrier, Dut, Facts
from pytest_radiocert.config.fields import KEYWORD, FieldError

_BANDS_HZ = {"2.4ghz": (2400e6, 2500e6), "5.7ghz": (5725e6, 5775e6)}


class PowerStation(Dut):
    """A premises station at 2.4 or 5.7 GHz that sends power, or the 5.7 GHz device that receives it."""

    clauses: ClassVar = (
        "vibration",
        "temperature_humidity",
        "frequency_deviation",
        "spurious",
        "antenna_power",
        "secondary_emissions",
        "carrier_sense",
        "transmit_time",
    )
    supply_rule: ClassVar = "test conditions, 3"

    station: Annotated[Literal["transmitter", "receiving_device"], KEYWORD] = "transmitter"

    @model_validator(mode="after")
    def _fits_a_band(self) -> Self:
        low_hz, high_hz = _BANDS_HZ[self.band]
        if not low_hz <= self.frequencies_hz[0] <= self.frequencies_hz[-1] <= high_hz:
            raise FieldError("frequencies", "must all lie in 2400 to 2500 MHz, or all in 5725 to 5775 MHz")
        if self.station == "receiving_device" and self.band != "5.7ghz":
            raise FieldError("station", "only the 5.7 GHz band has a `receiving_device`")
        if not (self.antenna.gain_dbi or self.antenna.gain_table):
            raise FieldError("antenna.gain", "is needed, because these stations have limits on gain and EIRP")
        return self

    @property
    def band(self) -> str:
        """`2.4ghz` or `5.7ghz`."""
        return "2.4ghz" if self.frequencies_hz[0] < 4e9 else "5.7ghz"

    def bandwidth_hz(self, carrier: Carrier) -> float:
        return 0.0

    @property
    def is_modulated(self) -> bool:
        return False

    def facts(self) -> Facts:
        kind = self.station if self.station == "receiving_device" else self.band
        return {**super().facts(), "station": self.station, "band": self.band, "kind": kind}


MODEL = PowerStation
