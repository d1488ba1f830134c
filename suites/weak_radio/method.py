"""The DUT file of an extremely low power station (微弱無線局)."""

import math
from itertools import product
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
from pytest_radiocert.radiated import Metres
from pytest_radiocert.units import hertz_text

from .tables import TABLES

Orientation = Literal["X", "Y", "Z"]

_SAME_SHARE = 1e-3  # a clock's harmonic lies this near its nominal frequency
_CARRIER_SHARE = 0.005
_MOST_NAMED = 5


class ComputerEmission(Section):
    """An emission that the maker has shown to come from the device's computer part."""

    frequency_hz: Hertz | None = Field(None, alias="frequency")
    range_hz: Range[Hertz] | None = Field(None, alias="range")

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.frequency_hz is None) == (self.range_hz is None):
            raise ValueError(msg("needs a frequency like 480 MHz, or a range like [479 MHz, 481 MHz]"))
        return self

    @property
    def ends_hz(self) -> tuple[float, float]:
        """The frequencies between which it lies."""
        nominal_hz = self.frequency_hz or 0.0
        return self.range_hz or (nominal_hz * (1 - _SAME_SHARE), nominal_hz * (1 + _SAME_SHARE))

    def holds(self, frequency_hz: float) -> bool:
        """Whether it is the emission at this frequency."""
        return self.ends_hz[0] <= frequency_hz <= self.ends_hz[1]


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
    size_m: Metres | None = Field(None, alias="size", description="Its greatest dimension, antenna included.")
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

    def carrier_reach_hz(self, carrier_hz: float) -> float:
        """How far from a declared frequency its carrier is looked for."""
        return max(_CARRIER_SHARE * carrier_hz, (self.width_hz or 0.0) / 2)

    def may_be_carrier(self, frequency_hz: float, carrier_hz: float, rbw_hz: float) -> bool:
        """Whether what a filter shows at a frequency can be that carrier. The computer part runs on without it."""
        is_near = abs(frequency_hz - carrier_hz) <= self.carrier_reach_hz(carrier_hz) + 2 * rbw_hz
        return is_near and not self.is_computer_part(frequency_hz)

    def exempt_harmonics_hz(self) -> list[float]:
        """The harmonics of its carriers that `computer_part` takes out of the verdict."""
        harmonics_hz: set[float] = set()
        for carrier_hz, emission in product(self.frequencies_hz, self.computer_part):
            low_hz, high_hz = emission.ends_hz
            orders = range(max(math.ceil(low_hz / carrier_hz), 2), math.floor(high_hz / carrier_hz) + 1)
            harmonics_hz.update(order * carrier_hz for order in orders[:_MOST_NAMED])
        return sorted(harmonics_hz)[:_MOST_NAMED]

    def warnings(self) -> list[str]:
        found = super().warnings()
        if self.station == "at_500m":
            found.append(
                msg(
                    "`station: at_500m` is only for the uses, emission types and frequencies that the Minister has "
                    "announced under Art. 6(1)(ii). That was not checked, and any other device must meet the limit "
                    "at 3 m."
                )
            )
        if harmonics_hz := self.exempt_harmonics_hz():
            found.append(
                msg(
                    "`computer_part` covers a harmonic of the carrier ({frequencies}), so the radio's own emission "
                    "there is not judged.",
                    frequencies=joined(map(hertz_text, harmonics_hz), ", "),
                )
            )
        return found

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
