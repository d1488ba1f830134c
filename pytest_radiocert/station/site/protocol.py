"""What procedures see of a test site: a turntable, a mast, and antennas."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Protocol

import numpy as np

from pytest_radiocert.config.site import SiteConfig
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.instruments.roles import Polarization
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import msg

POLARIZATIONS: tuple[Polarization, ...] = ("vertical", "horizontal")
POLARIZATION_TEXT = {"vertical": msg("vertical"), "horizontal": msg("horizontal")}
FIELD_UNIT = "dBuV/m"


@dataclass(frozen=True)
class Position:
    """How the table and the measuring antenna stand."""

    angle_deg: float = 0.0
    height_m: float = 1.5
    polarization: Polarization = "vertical"
    loop_deg: float | None = None
    """For a loop, which stands upright: how far it is turned from facing the device."""

    @property
    def details(self) -> dict[str, str | float]:
        """As a row records it."""
        polarization = (
            POLARIZATION_TEXT[self.polarization]
            if self.loop_deg is None
            else msg("loop at {angle} deg", angle=f"{self.loop_deg:g}")
        )
        return {"polarization": polarization, "angle_deg": self.angle_deg, "height_m": self.height_m}


@dataclass(frozen=True)
class Reach:
    """Where to look, in steps that no lobe fits between."""

    angle_step_deg: float
    heights_m: tuple[float, float] | None = None
    height_step_m: float = 0.25

    @property
    def angles(self) -> list[float]:
        """One whole turn."""
        return _grid(0.0, 360.0, self.angle_step_deg, 1)[:-1]

    @property
    def heights(self) -> list[float]:
        """From the lowest to the highest."""
        return _grid(*self.heights_m, self.height_step_m, 2) if self.heights_m else []

    @property
    def middles(self) -> list[float]:
        """The heights half way between those: one fewer, and still nowhere more than half a step away."""
        return [round((low + high) / 2, 2) for low, high in pairwise(self.heights)]


def _grid(low: float, high: float, step: float, places: int) -> list[float]:
    return [round(float(at), places) for at in np.linspace(low, high, int(np.ceil((high - low) / step - 1e-9)) + 1)]


@dataclass(frozen=True, eq=False)
class Aerial:
    """A measuring antenna, and the stretch of frequency for which it is to be used."""

    name: str
    low_hz: float
    high_hz: float
    distance_m: float
    factor: Table
    verified: date | None = None
    """When the user last saw that its path is connected."""
    noise_figure_db: float | None = None
    """Of the amplifier behind it, where there is one."""


@dataclass(frozen=True)
class Gap:
    """A stretch of frequency that the bench does not cover."""

    low_hz: float
    high_hz: float
    lacks: str


@dataclass(frozen=True)
class Stand:
    """How a transmitting antenna stands on the table, in the device's place."""

    height_m: float
    polarization: Polarization


@dataclass(frozen=True)
class Sender:
    """A transmitting antenna at one frequency, and what the generator does to feed it."""

    name: str
    generator_dbm: float
    feeder_loss_db: float
    gain_dbi: float
    factor_db: float
    is_at_most: bool = False
    """The generator can give no more."""


@dataclass(frozen=True)
class Link:
    """What a path's loss assumes of the air, at one frequency."""

    conversion_db: float
    """EIRP less the level at the measuring antenna's connector."""
    is_stored: bool
    device_gain_dbi: float
    distance_m: float


class Positioner(Protocol):
    """A turntable and a mast."""

    @property
    def position(self) -> Position:
        """How they stand."""

    def move(self, position: Position) -> None:
        """Return once they stand so."""


class Site(ABC):
    """`bench.site`. Each case finds the device on the table, and the table at zero."""

    config: SiteConfig
    substituted: dict[str, list[object]]
    """By path, the substitutions made in this case."""

    @property
    @abstractmethod
    def position(self) -> Position:
        """How the table and the antenna stand."""

    @property
    @abstractmethod
    def facing(self) -> Position | None:
        """Where an integral antenna's carrier reads highest, once that has been found."""

    @abstractmethod
    def move(self, position: Position) -> None:
        """Return once the table and the antenna stand so."""

    @abstractmethod
    def aerials(self, low_hz: float, high_hz: float) -> list[Aerial | Gap]:
        """Divide a range among the measuring antennas."""

    @abstractmethod
    def sweep(self, sweep: Sweep, aerial: Aerial) -> Trace:
        """The field at that antenna in dBuV/m. The trace is not stored with the case."""

    @abstractmethod
    def prove(self, aerial: Aerial) -> bool:
        """Raise unless the antenna picks up a signal from the generator. False where the bench cannot try."""

    @abstractmethod
    def place_device(self, orientation: str = "") -> None:
        """Have the device stand on the table, with that axis up."""

    @abstractmethod
    def switch_device_off(self) -> None:
        """Take its power away until it is next told to transmit."""

    @abstractmethod
    def sender_name(self, frequency_hz: float) -> str:
        """The transmitting antenna that `send` would use."""

    @abstractmethod
    def sender_gain_dbi(self, frequency_hz: float) -> float:
        """Its gain."""

    @abstractmethod
    def send(
        self, frequency_hz: float, level_dbm: float, stand: Stand | None, path: str, *, at_most: bool = False
    ) -> Sender:
        """Feed `level_dbm` to an antenna on the table; with no `stand`, straight into the cable of `path`.

        With `at_most`, a level that the generator cannot give is lowered to what it can.
        """

    @abstractmethod
    def read(self, sweep: Sweep, path: str) -> Trace:
        """After `send`: a sweep through `path` just as the device was read, in dBm at its antenna's feed."""

    @abstractmethod
    def link(self, path: str, frequency_hz: float) -> Link:
        """What that reading rests on."""

    @abstractmethod
    def reach(self, low_hz: float, high_hz: float, distance_m: float, gain_dbi: float | None = None) -> Reach:
        """Where to look for the beam of an antenna with this gain; by default, of the device's."""

    @abstractmethod
    def stop_sending(self) -> None:
        """Switch the generator off."""
