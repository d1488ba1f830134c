"""How the simulated device radiates: in which directions and with what polarisation, drawn from the seed."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

Array = Any
"""A float, or an array of them."""

_BACK_LOBE = 0.1
_SIDE_LOBES_DB = -25.0


class Radiates(Protocol):
    """A source on the turntable."""

    def toward(self, azimuth: Array, elevation: Array) -> tuple[Array, Array]:
        """The horizontal and vertical field sent in a direction, which is given in radians."""


def _dot(vector: tuple[Any, ...], x: Array, y: Array, z: Array) -> Array:
    return vector[0] * x + vector[1] * y + vector[2] * z


@dataclass(frozen=True)
class Gadget:
    """A small device: a dipole of any tilt, a body that shadows it, and a second current that puts ripples on it."""

    dipole: tuple[complex, ...]
    front: tuple[float, ...]
    spacing: tuple[float, ...]
    """From the first current to the second, in radians of phase."""
    sharpness: float

    @classmethod
    def drawn(cls, rng: np.random.Generator, frequency_hz: float) -> "Gadget":
        """One for this frequency. The higher it is, the narrower and the more the lobes."""
        dipole, cross, front, spacing = (row / np.linalg.norm(row) for row in rng.standard_normal((4, 3)))
        phase = min(frequency_hz / 300e6, 4.0)
        return cls(tuple(dipole + 0.2j * cross), tuple(front), tuple(phase * spacing), min(frequency_hz / 400e6, 6.0))

    def laid(self, orientation: str) -> "Gadget":
        """The same device with another axis up."""
        turns = "XYZ".index(orientation)
        dipole, front, spacing = (np.roll(v, turns).tolist() for v in (self.dipole, self.front, self.spacing))
        return Gadget(tuple(dipole), tuple(front), tuple(spacing), self.sharpness)

    def toward(self, azimuth: Array, elevation: Array) -> tuple[Array, Array]:
        """See `Radiates`."""
        east, north, flat, up = np.cos(azimuth), np.sin(azimuth), np.cos(elevation), np.sin(elevation)
        ray = (east * flat, north * flat, up)
        shadow = _BACK_LOBE + (1 - _BACK_LOBE) * np.abs((1 + _dot(self.front, *ray)) / 2) ** self.sharpness
        gain = shadow * (1 + 0.5 * np.exp(1j * _dot(self.spacing, *ray)))
        return gain * _dot(self.dipole, -north, east, 0.0), gain * _dot(self.dipole, -east * up, -north * up, flat)


@dataclass(frozen=True)
class Beam:
    """An antenna with one main lobe, in which the field is 1."""

    azimuth: float
    elevation: float
    width: float
    """Between the half-power directions."""
    horizontal: complex
    vertical: complex

    @classmethod
    def drawn(cls, rng: np.random.Generator, gain_dbi: float, *, circular: bool) -> "Beam":
        """One that the table and the mast can find, as narrow as its gain makes it."""
        width = math.radians(min(math.sqrt(36_000 / 10 ** (gain_dbi / 10)), 90.0))
        parts = (0.5**0.5, 0.5**0.5 * 1j) if circular else (1.0, 0.05) if rng.random() < 0.5 else (0.05, 1.0)
        return cls(rng.uniform(0, 2 * math.pi), math.radians(rng.uniform(-7, 7)), width, *parts)

    def toward(self, azimuth: Array, elevation: Array) -> tuple[Array, Array]:
        """See `Radiates`."""
        off = math.hypot((azimuth - self.azimuth + math.pi) % (2 * math.pi) - math.pi, elevation - self.elevation)
        field = 10 ** (max(-12 * (off / self.width) ** 2, _SIDE_LOBES_DB) / 20)
        return field * self.horizontal, field * self.vertical


@dataclass(frozen=True)
class Dipole:
    """A calibrated antenna that faces the mast when the table stands at zero."""

    vertical: bool

    def toward(self, azimuth: Array, elevation: Array) -> tuple[Array, Array]:
        """See `Radiates`."""
        return (0.0, np.cos(elevation)) if self.vertical else (np.cos(azimuth), 0.0)
