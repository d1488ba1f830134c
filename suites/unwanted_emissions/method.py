"""The DUT file of any transmitter that is measured by Annex 1 of Notice 88."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pytest_radiocert import Carrier, msg
from pytest_radiocert.method import DOMAINS, KEYWORD, Dut, Facts, FieldError, Flag, Hertz, Method, keyword
from pytest_radiocert.units import hertz_text

from .classes import CLASSES
from .tables import TABLES

_LOWEST_HZ = 9e3
_NARROWEST_HZ = 10.0


class Transmitter(Dut):
    """A transmitter under the ordinance's general table, or under limits that the user gives."""

    supply_rule: ClassVar = msg("the common conditions of Notice 88")

    necessary_bandwidth_hz: Hertz = Field(alias="necessary_bandwidth", description="Usually the permitted OBW.")
    station: Annotated[Literal["general", "ship", "ssb_fixed_or_land"], KEYWORD] = Field(
        "general", description="Up to 30 MHz the table has exceptions for these. A coast station is `general`."
    )
    peak_power: Flag = Field(False, description="Emissions are judged by peak power (I-1(3)).")
    hopping: Flag = Field(False, description="`burst` then gives the hopping period and the time on one channel.")
    modulated: Flag = Field(True, description="False where it is measured unmodulated throughout (I-1(3)).")
    unmodulated_carrier: Flag = Field(True, description="False where modulation cannot be stopped.")
    continuous_carrier: Flag = Field(True, description="False where bursts cannot be stopped.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.frequencies_hz[0] <= _LOWEST_HZ:
            raise FieldError("frequencies", msg("the ordinance's domains begin above 9 kHz"))
        if not _NARROWEST_HZ <= self.necessary_bandwidth_hz < self.frequencies_hz[0]:
            raise FieldError("necessary_bandwidth", msg("must be 10 Hz or more, and less than the frequency"))
        if self.hopping and self.burst is None:
            raise FieldError(
                "hopping", msg("needs `burst`: the hopping period, and the time on one channel as its length")
            )
        if not (self.modulated or self.unmodulated_carrier):
            raise FieldError("unmodulated_carrier", msg("cannot be false for a device with `modulated: false`"))
        return self

    def measures_peak(self, carrier: Carrier) -> bool:
        """Whether peak power counts. For SSB up to 30 MHz it always does (I-1(3))."""
        return self.peak_power or (self.station == "ssb_fixed_or_land" and carrier.frequency_hz <= 30e6)

    def class_remarks(self) -> list[str]:
        """For each class with limits of its own that the device may belong to: which, and what they are."""
        remarks: list[str] = []
        for kind in CLASSES:
            if inside_hz := [hz for hz in self.frequencies_hz if kind.may_hold(hz, self.rated_power_dbm)]:
                remarks.append(
                    msg(
                        "{frequency} lies in a band of {kind}. For that class ORE Annex 3, {item} replaces the general "
                        "table with {limits}. If the device belongs to it, `limits` must give those.",
                        frequency=hertz_text(inside_hz[0]),
                        kind=kind.name,
                        item=kind.item,
                        limits=kind.limits,
                    )
                )
        return remarks

    def warnings(self) -> list[str]:
        given = set(map(keyword, self.limits)) if isinstance(self.limits, dict) else set()
        found = [] if given >= {"spurious", "out_of_band"} else self.class_remarks()
        if self.station != "general" and self.frequencies_hz[0] > 30e6:
            found.append(msg("`station` has no effect: the table has its exceptions only up to 30 MHz."))
        return found

    def bandwidth_hz(self, carrier: Carrier) -> float:
        return 0.9 * self.necessary_bandwidth_hz if self.modulated else 0.0

    @property
    def is_modulated(self) -> bool:
        return self.modulated

    @property
    def stops_modulation(self) -> bool:
        return self.unmodulated_carrier

    @property
    def hops(self) -> bool:
        return self.hopping

    @property
    def stops_bursts(self) -> bool:
        return self.continuous_carrier and not self.hopping

    def facts(self) -> Facts:
        return {**super().facts(), "station": self.station, "necessary_bandwidth": self.necessary_bandwidth_hz}

    def limit_files(self) -> list[Path]:
        return [DOMAINS, *super().limit_files()]


METHOD = Method(
    name="unwanted_emissions",
    title=msg("Spurious and unwanted emissions (MIC Notice 88, Annex 1)"),
    device=Transmitter,
    clauses={
        "spurious": [],
        "out_of_band": [],
    },
    tables=TABLES,
    example_name="generic.yaml",
)
