"""The test site: a turntable, a mast, and the rays that lead from one to the other.

A device that is judged by its field stands on a metal floor, which absorbers cover above 1 GHz. Any other
device is in an anechoic room.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from pytest_radiocert.config.bench import BenchConfig, PathConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.simulation import Radiator
from pytest_radiocert.config.site import AIR
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.files.corrections import load_correction
from pytest_radiocert.simulator import clock, keying
from pytest_radiocert.simulator.device import Device
from pytest_radiocert.simulator.patterns import Array, Beam, Dipole, Gadget, Radiates
from pytest_radiocert.simulator.signals import Impulses, Signal
from pytest_radiocert.simulator.timing import Pattern
from pytest_radiocert.units import milliwatts

DEVICE, JOINED = "device", "joined"

_LIGHT_M_PER_S, _AIR_OHMS, _CABLE_OHMS = 299_792_458.0, 376.73, 50.0
_LOOP_TOP_HZ, _FLOOR_TOP_HZ = 30e6, 1e9
_BOOM_DEG_PER_S = 30.0
_ROLL_OFF_DB_PER_DECADE = 80.0
_SAME_BEAM_SHARE = 5e-4
_LEAKAGE_DB = -30.0  # from the antenna that points at the device, into the measuring one
_DEFAULT_DBUV_M = (40.0, 26.0)  # up to 322 MHz, and above


class Axis:
    """A motor that runs at one speed between two ends."""

    def __init__(self, time: clock.VirtualClock, start: float, speed: float, ends: tuple[float, float]) -> None:
        self._time, self._speed, self.ends = time, speed, ends
        self._from, self.target, self._since_s = start, start, 0.0

    @property
    def position(self) -> float:
        """Where it has got to."""
        moved = (self._time.now() - self._since_s) * self._speed + 1e-9
        return min(max(self.target, self._from - moved), self._from + moved)

    @property
    def is_moving(self) -> bool:
        """Whether it is still on its way."""
        return self.position != self.target

    def seek(self, target: float) -> bool:
        """Start moving. Returns whether the target lies between the ends; it stops at one otherwise."""
        self._from, self._since_s = self.position, self._time.now()
        self.target = round(min(max(target, self.ends[0]), self.ends[1]), 6)
        return self.ends[0] <= target <= self.ends[1]


def _held(table: Table, frequency_hz: float) -> float:
    return float(np.interp(frequency_hz, table.frequency_hz, table.value_db))


class _Antenna:
    """What its calibration says inside its range, and falling off outside."""

    def __init__(self, path: PathConfig) -> None:
        assert path.antenna is not None and path.range_hz is not None
        self.distance_m, self._range_hz = path.antenna.distance_m, path.range_hz
        self._is_gain = bool(path.antenna.gain)
        self._table = load_correction(
            path.antenna.gain or path.antenna.factor, "gain" if self._is_gain else "antenna_factor"
        )

    def aperture_m2(self, frequency_hz: float) -> float:
        inside_hz = min(max(frequency_hz, self._range_hz[0]), self._range_hz[1])
        value = milliwatts(_held(self._table, inside_hz))
        area = value * _isotropic_m2(inside_hz) if self._is_gain else _AIR_OHMS / (_CABLE_OHMS * value)
        return area * milliwatts(-_ROLL_OFF_DB_PER_DECADE * abs(math.log10(frequency_hz / inside_hz)))

    def gain(self, frequency_hz: float) -> float:
        return self.aperture_m2(frequency_hz) / _isotropic_m2(frequency_hz)


def _isotropic_m2(frequency_hz: float) -> float:
    return (_LIGHT_M_PER_S / frequency_hz) ** 2 / (4 * math.pi)


class Room:
    """Signals in the air carry their power density in mW/m² in place of a power."""

    def __init__(self, dut: Dut, bench: BenchConfig, time: clock.VirtualClock) -> None:
        self.table = Axis(time, 0.0, clock.TURNTABLE_DEG_PER_S, (-5.0, 365.0))
        self.mast = Axis(time, 1.5, clock.MAST_M_PER_S, (0.95, 4.05))
        self.boom = Axis(time, 90.0, _BOOM_DEG_PER_S, (0.0, 90.0))
        """0 is horizontal, and 90 vertical."""
        self.loop_deg, self.orientation = 0.0, "X"
        self.on_table = DEVICE
        """`DEVICE`, the name of a transmitting path, or `JOINED` while the antennas' cables are joined."""
        self.stand_m, self.stands_vertical = 1.5, True
        self.unplugged: set[str] = set()
        """Names of antennas whose cable has come off."""
        self._dut, self._truth, self._device_m = dut, dut.simulation.site, bench.site.device_height_m
        self._antennas = {path.name: _Antenna(path) for path in bench.paths if path.antenna}
        self._gain_table = load_correction(dut.antenna.gain_table, "gain") if dut.antenna.gain_table else None
        self._gadget, self._beam = cache(self._draw_gadget), cache(self._draw_beam)

    @property
    def state(self) -> tuple[object, ...]:
        """Everything that a reading depends on, and nothing that an earlier case has merely left behind."""
        axes = tuple(round(axis.position, 3) for axis in (self.table, self.mast, self.boom))
        stand = (self.orientation,) if self.on_table == DEVICE else (self.stand_m, self.stands_vertical)
        return (*axes, self.on_table, *stand) if self._antennas else ()

    def _rng(self, frequency_hz: float) -> np.random.Generator:
        return np.random.default_rng([abs(self._dut.simulation.seed), round(frequency_hz)])

    def _rays(self, frequency_hz: float, distance_m: float) -> Iterator[tuple[float, float, float, float]]:
        """For the source and each image: its distance along the floor, its side of it, and the H and V reflection."""
        walls = [(distance_m, 1.0)]
        if wall := self._truth.wall:
            walls.append((-distance_m - 2 * wall.distance_m, -(milliwatts(-wall.loss_db) ** 0.5)))
        has_floor = self._dut.is_judged_by_field and _LOOP_TOP_HZ <= frequency_hz <= _FLOOR_TOP_HZ
        floor = milliwatts(-self._truth.floor_loss_db) ** 0.5
        for along_m, kept in walls:
            yield along_m, 1.0, kept, kept
            if has_floor:
                yield along_m, -1.0, -floor * kept, floor * kept

    def _field(
        self, source: Radiates, frequency_hz: float, source_m: float, distance_m: float, turn_deg: Array, at_m: Array
    ) -> tuple[Array, Array]:
        """The horizontal and vertical field at the mast, of a source whose field is 1 at 1 m."""
        across = upright = 0j
        for along_m, side, kept_across, kept_upright in self._rays(frequency_hz, distance_m):
            rise_m = side * at_m - source_m
            length_m, elevation = np.hypot(along_m, rise_m), np.arctan2(rise_m, abs(along_m))
            sent = source.toward(np.radians(turn_deg) + math.pi * (along_m < 0), elevation)
            wave = np.exp(-2j * math.pi * frequency_hz / _LIGHT_M_PER_S * length_m) / length_m
            across = across + sent[0] * wave * kept_across * math.copysign(1, along_m)
            upright = upright + sent[1] * wave * kept_upright * np.cos(elevation)
        return across, upright

    def _received(self, source: Radiates, frequency_hz: float, source_m: float, distance_m: float) -> float:
        """The square of the field that the measuring antenna takes up, as it stands now."""
        across, upright = self._field(
            source, frequency_hz, source_m, distance_m, self.table.position, self.mast.position
        )
        is_loop = self._dut.is_judged_by_field and frequency_hz < _LOOP_TOP_HZ
        tilt = math.radians(self.loop_deg if is_loop else self.boom.position)
        return float(abs(across * math.cos(tilt) + upright * math.sin(tilt)) ** 2)

    def _draw_gadget(self, frequency_hz: float) -> tuple[dict[str, Gadget], float]:
        """The device in each orientation, and the square of its greatest field over the notice's set-ups at 3 m."""
        drawn = Gadget.drawn(self._rng(frequency_hz), frequency_hz)
        laid = {orientation: drawn.laid(orientation) for orientation in "XYZ"}
        is_scanned = _LOOP_TOP_HZ <= frequency_hz <= _FLOOR_TOP_HZ
        heights_m = np.linspace(1.0, 4.0, 151)[:, None] if is_scanned else 1.5
        turn_deg = np.arange(0.0, 360.0, 4.0)
        greatest = 0.0
        for gadget in laid.values():
            across, upright = self._field(gadget, frequency_hz, self._device_m, 3.0, turn_deg, heights_m)
            if frequency_hz < _LOOP_TOP_HZ:  # the loop can be turned onto the long axis of the field's ellipse
                across = np.sqrt((abs(across) ** 2 + abs(upright) ** 2 + abs(across**2 + upright**2)) / 2)
            greatest = max(greatest, float(np.max(np.maximum(abs(across), abs(upright)))) ** 2)
        return laid, greatest

    def _draw_beam(self, frequency_hz: float) -> Beam:
        circular = self._dut.antenna.polarization == "circular"
        return Beam.drawn(self._rng(frequency_hz), self._gain_dbi(frequency_hz), circular=circular)

    def _gain_dbi(self, frequency_hz: float) -> float:
        antenna, table = self._dut.antenna, self._gain_table
        if table and table.range_hz[0] <= frequency_hz <= table.range_hz[1]:
            return table.at(frequency_hz)
        return antenna.gain_of(antenna.ports[0]) or 0.0

    def face_carrier(self) -> None:
        """Point an integral antenna and the measuring one at each other, as well as a person does by eye."""
        beam = self._beam(self._dut.frequencies_hz[0])
        self.table.seek(5 * round(math.degrees(beam.azimuth) / 5))
        self.mast.seek(self._device_m)
        self.boom.seek(90.0 * (abs(beam.vertical) > abs(beam.horizontal)))

    def _beam_at(self, frequency_hz: float) -> Beam:
        """What lies very near a declared frequency shares its beam; everything else points its own way."""
        nearest_hz = min(self._dut.frequencies_hz, key=lambda declared_hz: abs(declared_hz - frequency_hz))
        is_near = abs(frequency_hz / nearest_hz - 1) < _SAME_BEAM_SHARE
        return self._beam(self._dut.frequencies_hz[0] if is_near else float(f"{frequency_hz:.3g}"))

    def from_radiators(self, device: Device, path: PathConfig) -> list[Signal]:
        """The device's `radiators` at the measuring antenna, while it transmits."""
        carrier_hz, stated = device.orders.carriers[0].frequency_hz, self._dut.simulation.radiators
        default = Radiator.model_construct(frequency_hz=carrier_hz, field_strength=_DEFAULT_DBUV_M[carrier_hz > 322e6])
        signals = []
        for radiator in [default] if stated is None else stated:
            if radiator.frequency_hz == carrier_hz or radiator.frequency_hz not in self._dut.frequencies_hz:
                laid, greatest = self._gadget(radiator.frequency_hz)
                distance_m = self._antennas[path.name].distance_m
                share = self._received(laid[self.orientation], radiator.frequency_hz, self._device_m, distance_m)
                signals += [signal.scaled(share / greatest) for signal in _radiated(radiator, device)]
        return signals

    def from_antenna(self, signals: list[Signal], path: PathConfig) -> list[Signal]:
        """What a device feeds its integral antenna, at the measuring antenna."""
        distance_m = self._antennas[path.name].distance_m
        return [
            signal.scaled(
                milliwatts(self._gain_dbi(signal.center_hz))
                * self._received(self._beam_at(signal.center_hz), signal.center_hz, self._device_m, distance_m)
                / (4 * math.pi)
            )
            for signal in signals
        ]

    def from_generator(self, signal: Signal, sender: PathConfig, path: PathConfig) -> Signal:
        """What the generator feeds the antenna of `sender`, at the measuring antenna."""
        distance_m, frequency_hz = self._antennas[path.name].distance_m, signal.center_hz
        if sender.target == AIR:
            share = milliwatts(_LEAKAGE_DB) / distance_m**2
        elif sender.name == self.on_table:
            share = self._received(Dipole(self.stands_vertical), frequency_hz, self.stand_m, distance_m)
        else:
            share = 0.0
        return signal.scaled(self._antennas[sender.name].gain(frequency_hz) * share / (4 * math.pi))

    def into_device(self, signal: Signal, sender: PathConfig) -> Signal:
        """What the generator feeds an antenna on the mast, at the receiver behind the device's integral antenna."""
        antenna, frequency_hz = self._antennas[sender.name], signal.center_hz
        share = self._received(
            self._beam(self._dut.frequencies_hz[0]), frequency_hz, self._device_m, antenna.distance_m
        )
        aperture_m2 = milliwatts(self._gain_dbi(frequency_hz)) * _isotropic_m2(frequency_hz)
        return signal.scaled(antenna.gain(frequency_hz) * share / (4 * math.pi) * aperture_m2)

    def at_terminals(self, in_air: list[Signal], path: PathConfig) -> list[Signal]:
        """What a measuring antenna makes of these signals and of the site's ambient ones."""
        if path.antenna is None or path.antenna.name in self.unplugged:
            return []
        signals = in_air + [_as_signal(radiator) for radiator in self._truth.ambient]
        return [signal.scaled(self._antennas[path.name].aperture_m2(signal.center_hz)) for signal in signals]


def _radiated(radiator: Radiator, device: Device) -> list[Signal]:
    """The carrier and its harmonics follow the hops; anything else stays where it is."""
    visits, ramp_s = device.visits(device.pattern), device.truth.ramp_s
    multiple = radiator.frequency_hz / device.orders.carriers[0].frequency_hz
    if len(visits) == 1 or radiator.pulses or abs(multiple - round(multiple)) > 1e-9:
        return [_as_signal(radiator, keying.any_of(visits), ramp_s)]
    return [
        replace(_as_signal(radiator, visit.pattern, ramp_s), center_hz=multiple * visit.carriers[0].frequency_hz)
        for visit in visits
    ]


def _as_signal(radiator: Radiator, pattern: Pattern | None = None, ramp_s: float | None = None) -> Signal:
    density = milliwatts(radiator.field_strength - 90) / _AIR_OHMS
    if pulses := radiator.pulses:
        return Impulses(radiator.frequency_hz, density, 0.0, Pattern.bursts(pulses.period_s, pulses.length_s))
    signal = Signal(radiator.frequency_hz, density, radiator.bandwidth_hz or 0.0, pattern, ramp_s=ramp_s)
    return keying.modulated(signal, radiator)
