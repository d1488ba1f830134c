"""The DUT file of an extremely low power station (微弱無線局)."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pytest_radiocert import Carrier, joined, msg
from pytest_radiocert.method import (
    KEYWORD,
    Antenna,
    Dut,
    Facts,
    FieldError,
    Hertz,
    Many,
    Method,
    Range,
    Section,
    keyword,
    reads,
)
from pytest_radiocert.units import hertz_text

from .tables import TABLES

Orientation = Literal["X", "Y", "Z"]

_SAME_SHARE = 1e-3  # a clock's harmonic lies this near its nominal frequency


class ComputerEmission(Section):
    """An emission that the maker has shown to come from the device's computer part."""

    frequency_hz: Hertz | None = Field(None, alias="frequency")
    range_hz: Range[Hertz] | None = Field(None, alias="range")

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.frequency_hz is None) == (self.range_hz is None):
            raise ValueError(msg("needs a frequency like 480 MHz, or a range like [479 MHz, 481 MHz]"))
        return self

    def holds(self, frequency_hz: float) -> bool:
        """Whether it is the emission at this frequency."""
        nominal_hz = self.frequency_hz or 0.0
        low_hz, high_hz = self.range_hz or (nominal_hz * (1 - _SAME_SHARE), nominal_hz * (1 + _SAME_SHARE))
        return low_hz <= frequency_hz <= high_hz


def _place(value: object) -> object:
    return value if isinstance(value, dict) else {"range" if isinstance(value, list) else "frequency": value}


class WeakRadio(Dut):
    """A device that needs no licence because its field is weak. It has no approval class, rated power or port."""

    supply_rule: ClassVar = msg("practice notes 5(4)")
    is_judged_by_field: ClassVar = True
    tests_every_frequency: ClassVar = True
    room_c: ClassVar = (15.0, 35.0)
    room_percent: ClassVar = (0.0, 100.0)

    approval: ClassVar[str] = ""  # type: ignore[misc]
    rated_power_dbm: ClassVar[float] = -300.0  # type: ignore[misc]
    antenna: ClassVar[Antenna] = Antenna(integral=True)  # type: ignore[misc]

    station: Annotated[Literal["at_3m", "at_500m"], KEYWORD] = Field("at_3m", description="Art. 6(1), item 1 or 2.")
    installation: Annotated[Literal["free", "implanted", "shielded_facility"], KEYWORD] = "free"
    width_hz: Hertz | None = Field(None, alias="bandwidth", description="Of the wanted emission, where it is wide.")
    orientations: Many[Annotated[Orientation, reads(lambda axis: str(keyword(axis)).upper(), str)]] = Field(
        ["X", "Y", "Z"], min_length=1, description="Fewer only for a device that is always used one way up."
    )
    computer_part: Many[Annotated[ComputerEmission, reads(_place, str | list[str])]] = []

    @model_validator(mode="after")
    def _carriers_are_judged(self) -> Self:
        for frequency_hz in self.frequencies_hz:
            if self.scan_hz and not self.scan_hz[0] <= frequency_hz <= self.scan_hz[1]:
                raise FieldError(
                    "scan", msg("must hold the declared frequency {frequency}", frequency=hertz_text(frequency_hz))
                )
            if self.is_computer_part(frequency_hz):
                raise FieldError(
                    "computer_part",
                    msg("must not hold the declared frequency {frequency}", frequency=hertz_text(frequency_hz)),
                )
        return self

    def is_computer_part(self, frequency_hz: float) -> bool:
        """Whether an emission is declared as not the radio's."""
        return any(emission.holds(frequency_hz) for emission in self.computer_part)

    @property
    def limit_distance_m(self) -> float:
        """The distance at which the limit holds."""
        return 3.0 if self.station == "at_3m" else 500.0

    @property
    def must_be_at_3m(self) -> bool:
        """Whether the notice fixes the distance up to 1 GHz."""
        return self.station == "at_3m" and self.installation == "free"

    def distance_problem(self, distance_m: float, from_hz: float) -> str | None:
        if self.must_be_at_3m and from_hz < 1e9 and distance_m != 3:
            return msg("must be 3 m: Notice 127 allows another distance only above 1 GHz")
        return None

    def bandwidth_hz(self, carrier: Carrier) -> float:
        return self.width_hz or 0.0

    def supply_voltages(self) -> dict[Literal["low", "rated", "high"], float]:
        return {"rated": self.supply.rated_v}

    def facts(self) -> Facts:
        return {"station": self.station, "installation": self.installation}

    def left_out(self) -> list[str]:
        missing = [axis for axis in "XYZ" if axis not in self.orientations]
        if not missing:
            return []
        return [msg("Orientation {axes} is left out, as the DUT file declares.", axes=joined(missing, ", "))]


METHOD = Method(
    name="weak_radio",
    title=msg("Extremely weak radio stations (MPT Notice 127)"),
    device=WeakRadio,
    clauses={
        "site_attenuation": ["generator", "mast"],
        "ambient_noise": [],
        "field_strength": ["turntable", "mast"],
    },
    tables=TABLES,
    example_name="weak-radio.yaml",
)
