"""The DUT file of a TD-LTE base station."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pytest_radiocert import Carrier, msg
from pytest_radiocert.method import (
    KEYWORD,
    Correction,
    Dut,
    Facts,
    FieldError,
    Flag,
    Habits,
    Hertz,
    Many,
    Method,
    Section,
)
from pytest_radiocert.units import hertz_text

from .tables import TABLES

_BAND_42_HZ = (3400e6, 3600e6)
_LTE_SPACINGS_HZ = (5e6, 10e6, 15e6, 20e6)


class SetCarrier(Section):
    """One carrier of a set."""

    frequency_hz: Hertz = Field(alias="frequency")
    spacing_hz: Hertz = Field(alias="spacing")


class BaseStation(Dut):
    """A TD-LTE base station in the 3.5 GHz band."""

    supply_rule: ClassVar = msg("chapter one, 2.1")
    is_noise_like: ClassVar = True
    has_drive_states: ClassVar = True

    station: Annotated[Literal["general", "femtocell", "indoor_small"], KEYWORD] = "general"
    spacings_hz: Many[Hertz] = Field(alias="channel_spacing", min_length=1)
    sets: list[list[SetCarrier]] = Field([], alias="carrier_sets", description="Carriers sent together.")
    limit_set: Annotated[Literal["japan", "3gpp_wide_area", "3gpp_medium_range", "3gpp_local_area"], KEYWORD] = "japan"
    output_filter: Correction = Field([], description="Stop-band attenuation less insertion loss (5.5.3, 5.6.4).")
    continuous_carrier: Flag = Field(True, description="False where bursts cannot be stopped (2.3.3).")
    unmodulated_carrier: Flag = Field(True, description="False where modulation cannot be stopped (2.3.4).")
    all_subcarriers: Flag = Field(False, description="All are sent throughout the burst, which allows RMS (8.7.3).")
    continuous_receive: Flag = Field(True, description="False where it cannot stay in receive (10.3.2).")

    @model_validator(mode="after")
    def _channels_fit(self) -> Self:
        if self.antenna.integral:
            raise FieldError("antenna.integral", msg("this method is for equipment with an antenna port"))
        if not set(self.spacings_hz) <= set(_LTE_SPACINGS_HZ):
            raise FieldError("channel_spacing", msg("must be 5, 10, 15 or 20 MHz, or a list of those"))
        for frequency_hz in self.frequencies_hz:
            if not _BAND_42_HZ[0] < frequency_hz <= _BAND_42_HZ[1]:
                raise FieldError(
                    "frequencies", msg("{frequency} is outside 3400 to 3600 MHz", frequency=hertz_text(frequency_hz))
                )
        if not self.channels():
            raise FieldError("frequencies", msg("no channel fits inside 3400 to 3600 MHz at this `channel_spacing`"))
        if self.burst is None and not (self.continuous_receive and self.continuous_carrier):
            raise FieldError("burst", msg("is needed for a device that cannot stop its bursts"))
        if self.station != "general" and not self.antenna.gain_dbi:
            raise FieldError("antenna.gain", msg("is needed, because this class of station has an EIRP limit"))
        for index, carriers in enumerate(self.carrier_sets()):
            if problem := _set_problem(carriers):
                raise FieldError(("carrier_sets", index), problem)
        return self

    def _declared(self) -> list[list[Carrier]]:
        return [[Carrier(f, spacing) for f in self.frequencies_hz] for spacing in sorted(set(self.spacings_hz))]

    def channels(self) -> list[list[Carrier]]:
        return [fitting for carriers in self._declared() if (fitting := list(filter(_fits, carriers)))]

    def left_out(self) -> list[str]:
        outside = [[c for c in carriers if not _fits(c)] for carriers in self._declared()]
        return [
            msg(
                "At {spacing} spacing, {count} of the declared frequencies, first {frequency}, do not fit in the "
                "band and are left out.",
                spacing=hertz_text(carriers[0].spacing_hz),
                count=len(carriers),
                frequency=hertz_text(carriers[0].frequency_hz),
            )
            for carriers in outside
            if carriers
        ]

    def warnings(self) -> list[str]:
        fitting = [carrier for carriers in self.channels() for carrier in carriers]
        untested = {
            "frequencies": sorted(set(self.frequencies_hz) - {carrier.frequency_hz for carrier in fitting}),
            "channel_spacing": sorted(set(self.spacings_hz) - {carrier.spacing_hz for carrier in fitting}),
        }
        return [
            msg(
                "`{key}`: no channel fits inside 3400 to 3600 MHz for {count} of its values, first {first}. They are "
                "not tested.",
                key=key,
                count=len(values_hz),
                first=hertz_text(values_hz[0]),
            )
            for key, values_hz in untested.items()
            if values_hz
        ]

    def carrier_sets(self) -> list[tuple[Carrier, ...]]:
        return [tuple(sorted(Carrier(c.frequency_hz, c.spacing_hz) for c in carriers)) for carriers in self.sets]

    @property
    def stays_in_receive(self) -> bool:
        return self.continuous_receive

    @property
    def stops_modulation(self) -> bool:
        return self.unmodulated_carrier

    @property
    def stops_bursts(self) -> bool:
        return self.continuous_carrier

    def facts(self) -> Facts:
        return {**super().facts(), "station": self.station, "limit_set": self.limit_set}

    def facts_by_limit(self) -> dict[str, Facts]:
        # A base station's antenna power is the value at each port (ORE Art. 49-6-10(1)(i)).
        return {"frequency_error": {"power": round(self.port_power_dbm, 9)}}

    def limit_files(self) -> list[Path]:
        (japanese,) = super().limit_files()
        return [japanese] if self.limit_set == "japan" else [japanese, japanese.with_name("limits_3gpp.yaml")]

    def habits(self) -> Habits:
        # The 100 mW classes cap the measured power, so a device that complies stays a little under its rating.
        return Habits(power_error_db=0.0 if self.station == "general" else -0.2)


def _fits(carrier: Carrier) -> bool:
    return _BAND_42_HZ[0] <= carrier.low_hz and carrier.high_hz <= _BAND_42_HZ[1]


def _set_problem(carriers: tuple[Carrier, ...]) -> str | None:
    if len(carriers) < 2:
        return msg("a set needs two or more carriers")
    for carrier in carriers:
        if carrier.spacing_hz not in _LTE_SPACINGS_HZ:
            return msg("each `spacing` must be 5, 10, 15 or 20 MHz")
        if not _fits(carrier):
            return msg(
                "the channel at {frequency} does not fit inside 3400 to 3600 MHz",
                frequency=hertz_text(carrier.frequency_hz),
            )
    for lower, upper in pairwise(carriers):
        # Aggregated LTE carriers sit on a 300 kHz raster, up to 0.6 MHz nearer than their channel widths.
        if upper.low_hz - lower.high_hz < -0.6e6:
            return msg(
                "the channels at {lower} and {upper} overlap",
                lower=hertz_text(lower.frequency_hz),
                upper=hertz_text(upper.frequency_hz),
            )
    return None


METHOD = Method(
    name="sc_fdma_tdd",
    title=msg("SC-FDMA TDD base stations, 3.5 GHz band"),
    device=BaseStation,
    clauses={
        "temperature_humidity": ["chamber", "supply"],
        "frequency_deviation": [],
        "occupied_bandwidth": [],
        "out_of_band": [],
        "spurious": [],
        "intermodulation_single": ["generator"],
        "intermodulation_multi": ["generator"],
        "adjacent_leakage": [],
        "antenna_power": ["power_meter"],
        "secondary_emissions": [],
    },
    tables=TABLES,
    example_name="bs.yaml",
)
