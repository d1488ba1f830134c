"""The state of the simulated bench, and what each instrument's connector sees of it."""

import hashlib
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.config.bench import GENERATOR, BenchConfig, PathConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.simulation import PathFault
from pytest_radiocert.config.site import AIR, TABLE
from pytest_radiocert.dsp.trace import Floats, to_power
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.corrections import load_net_loss
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.simulator import clock
from pytest_radiocert.simulator.device import Device, Orders, Surroundings
from pytest_radiocert.simulator.front_end import Hiss
from pytest_radiocert.simulator.room import DEVICE, JOINED, Room
from pytest_radiocert.simulator.signals import Feed, Signal
from pytest_radiocert.units import milliwatts

ROOM_C, ROOM_PERCENT = 25.0, 60.0
_THERMAL_DBM_HZ = -174.0


@dataclass(frozen=True)
class Climate:
    """The chamber's air, on its way from one temperature to another."""

    from_c: float = ROOM_C
    to_c: float = ROOM_C
    humidity_percent: float | None = ROOM_PERCENT
    since_s: float = 0.0

    def temperature_c(self, now_s: float) -> float:
        """Where it has got to."""
        moved = (now_s - self.since_s) * clock.CHAMBER_K_PER_S
        return min(max(self.to_c, self.from_c - moved), self.from_c + moved)


class World:
    """Everything that the simulated instruments share. Each message is handled under `lock`."""

    def __init__(self, dut: Dut, bench: BenchConfig) -> None:
        self.lock = threading.RLock()
        self.clock = clock.VirtualClock()
        self.bench = bench
        self.device = Device(dut)
        self.room = Room(dut, bench, self.clock)
        self.supply_v = 0.0 if bench.instruments.supply else dut.supply.rated_v
        self.watchers: list[Callable[[], object]] = []
        """Each is called after every change of orders, supply, switch, cabling or generator output."""
        self._generated: Signal | None = None
        self.closed: set[str] = set()
        self._cabled: set[str] = set()
        self.climate = Climate()
        self.vibrated = False
        self.events: list[tuple[float, str]] = []
        """What was done to the device, and when; and anything that would have harmed a real bench."""
        self._gains = [_gain(path, dut.simulation.path_faults) for path in bench.paths]
        self._links = list(zip(bench.paths, map(bench.is_wired, bench.paths), strict=True))
        self._draws: dict[object, int] = {}
        self._epoch: tuple[object, float, float] = (None, 0.0, 0.0)
        for fault in dut.simulation.path_faults:
            if not any(_picks(fault, path) for path in bench.paths):
                paths = joined((path.name for path in bench.paths), ", ")
                raise InputError(msg("simulation.path_faults: one picks no path; the bench has {paths}", paths=paths))

    def _changed(self) -> None:
        for watcher in self.watchers:
            watcher()

    @property
    def generated(self) -> Signal | None:
        """What leaves the generator."""
        return self._generated

    @generated.setter
    def generated(self, signal: Signal | None) -> None:
        before, self._generated = self._generated, signal
        if (before and vars(before)) != (signal and vars(signal)):
            self._changed()

    @property
    def cabled(self) -> set[str]:
        """The names of the paths that the operator has connected."""
        return self._cabled

    @cabled.setter
    def cabled(self, names: set[str]) -> None:
        self._cabled = names
        self._changed()

    def note(self, event: str) -> None:
        """Add to `events`."""
        self.events.append((self.clock.now(), event))

    @property
    def is_radiating(self) -> bool:
        """Whether the device or the generator has RF on."""
        orders = self.device.orders
        in_bursts = orders.mode == "receive" and self.device.keeps_transmitting
        return orders.mode == "transmit" or in_bursts or self.generated is not None

    def command(self, orders: Orders) -> None:
        """Give the device new orders."""
        self.device.orders = replace(orders, given_at_s=self.clock.now())
        self._draws.clear()
        self.note(orders.mode)
        self._changed()

    def set_supply(self, volts: float) -> None:
        """Change what the device is fed. Without power it forgets its orders."""
        if not volts:
            self.device.orders = Orders()
        if volts != self.supply_v:
            self.clock.sleep(clock.SUPPLY_S)
            self.supply_v = volts
            self.note(f"supply {volts:g} V")
            self._changed()

    def set_switch(self, closed: set[str]) -> None:
        """Move the switch."""
        if closed != self.closed:
            self.clock.sleep(clock.SWITCH_S)
            self.closed = closed
            self.note("switched under power" if self.is_radiating else "switched")
            self._changed()

    def set_climate(self, temperature_c: float, humidity_percent: float | None) -> None:
        """Start the chamber moving."""
        self.climate = Climate(self.temperature_c, temperature_c, humidity_percent, self.clock.now())
        self.note(f"chamber {temperature_c:g} C")

    @property
    def temperature_c(self) -> float:
        """The device's temperature."""
        return self.climate.temperature_c(self.clock.now())

    def signal_time_s(self) -> float:
        """The clock, on the axis of the signals' patterns. The seed says where they stand at the first look."""
        state = (self.device.orders, self.room.state)
        if state != self._epoch[0]:
            self._epoch = (state, self.clock.now(), 1000 * self.random("phase").random())
        _, first_look_s, phase_s = self._epoch
        return phase_s + round(self.clock.now() - first_look_s, 7)

    def random(self, *key: object) -> np.random.Generator:
        """Noise that depends on the seed, the state and `key`, and not on which other cases ran before."""
        orders = replace(self.device.orders, given_at_s=0.0)
        source = self.generated and (self.generated.center_hz, self.generated.power_mw)
        state = (self.device.truth.seed, orders, self.supply_v, sorted(self.closed), sorted(self.cabled), source, key)
        text = repr((*state, *self.room.state))
        if (
            self.room.state and text not in self._draws
        ):  # a site's cases give no command that would start the count anew
            self._draws.clear()
        self._draws[text] = self._draws.get(text, 0) + 1
        digest = hashlib.blake2b(f"{text}{self._draws[text]}".encode(), digest_size=8).digest()
        return np.random.Generator(np.random.SFC64(int.from_bytes(digest)))

    def _is_connected(self, path: PathConfig) -> bool:
        return set(path.switch) <= self.closed if self.bench.is_switched(path) else path.name in self.cabled

    def feeds(self, target: str) -> list[Feed]:
        """What arrives at an instrument's connector, or at a DUT port from the generator."""
        return [feed for _, feed in self._connected(target)]

    def _connected(self, target: str) -> list[tuple[PathConfig, Feed]]:
        return [
            (path, _feed(path, self._picked_up(path) if path.source == AIR else self._leaving(path.source), gain))
            for (path, is_wired), gain in zip(self._links, self._gains, strict=True)
            if path.target == target and (is_wired or self._is_connected(path))
        ]

    def _sent_to(self, target: str) -> list[tuple[PathConfig, Signal]]:
        """Each signal as it arrives, with the path that it came by."""
        return [
            (path, replace(signal, power_mw=feed.arriving_mw(signal)))
            for path, feed in self._connected(target)
            for signal in feed.signals
        ]

    def _picked_up(self, path: PathConfig) -> list[Signal]:
        """What a measuring antenna feeds into its cable."""
        room, dut = self.room, self.device.dut
        if room.on_table == JOINED:
            return [signal for _, signal in self._sent_to(TABLE)]
        sent = self._sent_to(TABLE) + self._sent_to(AIR) if self.generated else []
        in_air = [room.from_generator(signal, sender, path) for sender, signal in sent]
        if room.on_table == DEVICE and not dut.is_judged_by_field:
            in_air += room.from_antenna([s for port in dut.antenna.ports for s in self._leaving(port)], path)
        elif room.on_table == DEVICE and self.device.is_transmitting(self.clock.now()):
            in_air += room.from_radiators(self.device, path)
        return room.at_terminals(in_air, path)

    def _leaving(self, source: str) -> list[Signal]:
        if source == GENERATOR:
            return [self.generated] if self.generated else []
        if source not in self.device.dut.antenna.ports:
            return []
        incoming = [signal for _, signal in self._sent_to(source)]
        if self.device.dut.antenna.integral:
            incoming = [self.room.into_device(signal, sender) for sender, signal in self._sent_to(AIR)]
        around = Surroundings(self.clock.now(), self.supply_v, self.temperature_c, self.vibrated, incoming)
        return self.device.signals_at(source, around)


def _feed(path: PathConfig, signals: list[Signal], gain: Callable[[Floats], Floats]) -> Feed:
    if path.noise_figure_db is not None and path.target == "analyzer":
        signals = [*signals, Hiss(1.0, 0.0, density_mw_hz=milliwatts(_THERMAL_DBM_HZ + path.noise_figure_db))]
    return Feed(signals, gain)


def _picks(fault: PathFault, path: PathConfig) -> bool:
    return fault.source in (None, path.source) and fault.target in (None, path.target) and fault.use in (None, path.use)


def _gain(path: PathConfig, faults: list[PathFault]) -> Callable[[Floats], Floats]:
    """But for its faults, a path is what its calibration says, and goes on flat beyond the table's ends."""
    loss = load_net_loss(path.loss, path.gain)
    extras = [(fault.extra_loss_db, *(fault.range_hz or (-np.inf, np.inf))) for fault in faults if _picks(fault, path)]

    def gain(frequency_hz: Floats) -> Floats:
        loss_db = np.interp(frequency_hz, loss.frequency_hz, loss.value_db)
        for extra_db, low_hz, high_hz in extras:
            loss_db += np.where((low_hz <= frequency_hz) & (frequency_hz <= high_hz), extra_db, 0.0)
        return to_power(-loss_db)

    return gain
