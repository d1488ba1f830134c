"""What the device can be told to do."""

from dataclasses import dataclass
from typing import Literal

from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.units import number_text

Burst = Literal["longest", "shortest", "continuous"]

WEAKEST_DB = 10.0
"""Emissions of a carrier further under its rated power than this say nothing about the device at full power."""


@dataclass(frozen=True)
class DutState:
    """What the device is to transmit, at full power; or what it is to be tuned to in receive."""

    carriers: tuple[Carrier, ...]
    modulation: Literal["modulated", "unmodulated"] = "modulated"
    burst: Burst = "longest"
    drive: Literal["total", "one_port"] = "total"
    """`one_port`: an adaptive array puts `port` at full power."""
    port: str = ""
    """The port that is being measured."""
    port_number: int = 1
    carrier_sense: bool = False
    """Listen before transmitting, as in normal use."""

    @property
    def frequency_hz(self) -> float:
        """The carrier; the lowest, where there are several."""
        return self.carriers[0].frequency_hz

    def placeholders(self) -> dict[str, str]:
        """The values for command templates."""
        values = {
            "port": self.port,
            "port_number": str(self.port_number),
            "modulation": self.modulation,
            "burst": self.burst,
            "drive": self.drive,
            "carrier_sense": "on" if self.carrier_sense else "off",
        }
        for unit, scale in (("hz", 1.0), ("mhz", 1e6)):
            frequencies = [number_text(carrier.frequency_hz / scale) for carrier in self.carriers]
            spacings = [number_text(carrier.spacing_hz / scale) for carrier in self.carriers]
            values |= {f"frequency_{unit}": frequencies[0], f"carriers_{unit}": ",".join(frequencies)}
            values |= {f"spacing_{unit}": spacings[0], f"spacings_{unit}": ",".join(spacings)}
        return values
