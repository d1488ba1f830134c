"""One test case: the conditions that a clause is run under."""

import re
from dataclasses import dataclass
from typing import Literal

from pytest_radiocert.config.dut import SUM, Carrier
from pytest_radiocert.results.model import Conditions
from pytest_radiocert.units import number_text

SupplyLevel = Literal["low", "rated", "high"]
Drive = Literal["one_port", "total"]


@dataclass(frozen=True)
class Exposure:
    """What the device goes through, switched off, before it is measured."""

    name: str
    temperature_c: float | None = None
    humidity_percent: float | None = None
    soak_s: float = 0.0
    measured_in_room: bool = False
    """The chamber goes back to room conditions before the measurement."""
    shaken: bool = False


AMBIENT = Exposure("ambient")


@dataclass(frozen=True)
class Case:
    """Carriers, supply, ports and environment. A clause that a condition does not concern leaves it empty."""

    carriers: tuple[Carrier, ...] = ()
    supply: SupplyLevel | None = None
    supply_v: float | None = None
    ports: tuple[str, ...] = ()
    """The ports to measure. Where there are several, their powers are added."""
    port_number: int = 1
    drive: Drive | None = None
    exposure: Exposure = AMBIENT
    waiver: str | None = None
    """The method waives the case, for this reason."""
    lacks: str | None = None
    """The case cannot be measured, for this reason."""

    @property
    def carrier(self) -> Carrier:
        """The carrier; the lowest, where there are several."""
        return self.carriers[0]

    @property
    def frequency_hz(self) -> float:
        """The assigned frequency."""
        return self.carrier.frequency_hz

    @property
    def port(self) -> str | None:
        """The port's name, or `sum`."""
        return SUM if len(self.ports) > 1 else next(iter(self.ports), None)

    @property
    def id(self) -> str:
        """ASCII that `-k` can select, like 3490MHz-20MHz-Vlow-ant1."""
        carriers = "+".join(
            "-".join(_compact(hz) for hz in (carrier.frequency_hz, carrier.spacing_hz) if hz)
            for carrier in self.carriers
        )
        port = (
            self.port
            if re.fullmatch(r"\w{1,32}", self.port or "", re.ASCII)
            else self.port and f"port.{self.port_number}"
        )
        environment = None if self.exposure is AMBIENT else self.exposure.name
        return "-".join(filter(None, (carriers, self.supply and f"V{self.supply}", port, environment))) or "all"

    @property
    def conditions(self) -> Conditions:
        """The case as results store it."""
        spacings_hz = [carrier.spacing_hz for carrier in self.carriers if carrier.spacing_hz]
        return Conditions(
            carriers_hz=[carrier.frequency_hz for carrier in self.carriers],
            spacing_hz=spacings_hz[0] if len(set(spacings_hz)) == 1 else None,
            spacings_hz=spacings_hz,
            supply_v=self.supply_v,
            supply=self.supply,
            port=self.port,
            environment=self.exposure.name,
            drive=self.drive,
        )


def _compact(frequency_hz: float) -> str:
    if frequency_hz >= 1e6:
        return f"{number_text(frequency_hz / 1e6)}MHz"
    return f"{number_text(frequency_hz / 1e3)}kHz"
