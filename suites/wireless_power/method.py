"""The DUT file of a wireless power transfer station."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from pytest_radiocert import Carrier, msg
from pytest_radiocert.method import KEYWORD, Dut, Facts, FieldError, Habits, Listening, Method
from pytest_radiocert.units import hertz_text

from .tables import TABLES

_BANDS_HZ = {"2.4ghz": (2400e6, 2500e6), "5.7ghz": (5725e6, 5775e6)}
_CHANNELS_MHZ = (2412, 2437, 2462, 2484, 5740, 5742, 5744, 5746, 5748, 5750, 5752, 5758, 5764)
"""Unconfirmed: the text of Notice 378 (1986) could not be read."""
_LISTENING = {
    "2.4ghz": Listening(((2400e6, 2500e6, -62.0),), own_channel=(12.5e6, -72.0)),
    "5.7ghz": Listening(
        ((5490e6, 5570e6, -60.0), (5570e6, 5650e6, -72.0), (5650e6, 5730e6, -75.0)), listen_s=5e-3, opening_s=1.0
    ),
}


class PowerStation(Dut):
    """A premises station at 2.4 or 5.7 GHz that sends power, or the 5.7 GHz device that receives it."""

    supply_rule: ClassVar = msg("test conditions, 3")

    station: Annotated[Literal["transmitter", "receiving_device"], KEYWORD] = "transmitter"

    @model_validator(mode="after")
    def _fits_a_band(self) -> Self:
        low_hz, high_hz = _BANDS_HZ[self.band]
        if not low_hz <= self.frequencies_hz[0] <= self.frequencies_hz[-1] <= high_hz:
            raise FieldError("frequencies", msg("must all lie in 2400 to 2500 MHz, or all in 5725 to 5775 MHz"))
        if self.station == "receiving_device" and self.band != "5.7ghz":
            raise FieldError("station", msg("only the 5.7 GHz band has a `receiving_device`"))
        if not (self.antenna.gain_dbi or self.antenna.gain_table):
            raise FieldError("antenna.gain", msg("is needed, because these stations have limits on gain and EIRP"))
        return self

    @property
    def band(self) -> str:
        """`2.4ghz` or `5.7ghz`."""
        return "2.4ghz" if self.frequencies_hz[0] < 4e9 else "5.7ghz"

    def off_plan(self) -> list[str]:
        """One sentence, where a frequency is not a known channel."""
        others_hz = [hz for hz in self.frequencies_hz if round(hz / 1e6, 6) not in _CHANNELS_MHZ]
        if not others_hz:
            return []
        return [
            msg(
                "Frequencies off the known channel plan: {count}, first {frequency}. That plan is unconfirmed; check "
                "them against MPT Notice 378 (1986).",
                count=len(others_hz),
                frequency=hertz_text(others_hz[0]),
            )
        ]

    def site_check(self) -> list[str]:
        """One sentence, where levels are measured through the air."""
        if not self.antenna.integral:
            return []
        return [
            msg(
                "Integral antennas, test site (1) and (2): the site must be a fully anechoic room in which the field "
                "varies by 1 dB or less either way. This run does not check that; attach the site's standing-wave "
                "measurement by IEC 60489-1, A.2.3."
            )
        ]

    def warnings(self) -> list[str]:
        return [*self.off_plan(), *self.site_check()]

    def bandwidth_hz(self, carrier: Carrier) -> float:
        return 0.0

    @property
    def is_modulated(self) -> bool:
        return False

    def facts(self) -> Facts:
        kind = self.station if self.station == "receiving_device" else self.band
        return {**super().facts(), "station": self.station, "band": self.band, "kind": kind}

    def habits(self) -> Habits:
        # Even the weakest device has limits too far under its carrier for the analyser alone. The notch stays clear
        # of the far search, which starts 10 MHz out.
        return Habits(notch_half_width_hz=8e6, listening=_LISTENING[self.band])


METHOD = Method(
    name="wireless_power",
    title=msg("Wireless power transfer, 2.4 and 5.7 GHz bands"),
    device=PowerStation,
    clauses={
        "vibration": ["shaker", "supply"],
        "temperature_humidity": ["chamber", "supply"],
        "frequency_deviation": [],
        "spurious": [],
        "antenna_power": ["power_meter"],
        "secondary_emissions": [],
        "carrier_sense": ["generator"],
        "transmit_time": ["generator"],
    },
    tables=TABLES,
    example_name="wireless-power.yaml",
)
