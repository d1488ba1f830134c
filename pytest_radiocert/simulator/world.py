"""The state of the simulated bench, and what each instrument's connector sees of it."""

import hashlib
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.config.bench import GENERATOR, BenchConfig, PathConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.dsp.trace import Floats, to_power
from pytest_radiocert.files.corrections import load_net_loss
from pytest_radiocert.simulator import clock
from pytest_radiocert.simulator.device import Device, Orders, Surroundings
from pytest_radiocert.simulator.signals import Feed, Signal

ROOM_C, ROOM_PERCENT = 25.0, 60.0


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
        self.supply_v = 0.0 if bench.instruments.supply else dut.supply.rated_v
        self.generated: Signal | None = None
        self.closed: set[str] = set()
        self.cabled: set[str] = set()
        self.climate = Climate()
        self.vibrated = False
        self.events: list[tuple[float, str]] = []
        """What was done to the device, and when; and anything that would have harmed a real bench."""
        self._gains = [_gain(path) for path in bench.paths]
        self._draws: dict[object, int] = {}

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

    def set_supply(self, volts: float) -> None:
        """Change what the device is fed. Without power it forgets its orders."""
        if volts != self.supply_v:
            self.clock.sleep(clock.SUPPLY_S)
            self.supply_v = volts
            self.note(f"supply {volts:g} V")
        if not volts:
            self.device.orders = Orders()

    def set_switch(self, closed: set[str]) -> None:
        """Move the switch."""
        if closed != self.closed:
            self.clock.sleep(clock.SWITCH_S)
            self.closed = closed
            self.note("switched under power" if self.is_radiating else "switched")

    def set_climate(self, temperature_c: float, humidity_percent: float | None) -> None:
        """Start the chamber moving."""
        self.climate = Climate(self.temperature_c, temperature_c, humidity_percent, self.clock.now())
        self.note(f"chamber {temperature_c:g} C")

    @property
    def temperature_c(self) -> float:
        """The device's temperature."""
        return self.climate.temperature_c(self.clock.now())

    def random(self, *key: object) -> np.random.Generator:
        """Noise that depends on the seed, the state and `key`, and not on which other cases ran before."""
        orders = replace(self.device.orders, given_at_s=0.0)
        source = self.generated and (self.generated.center_hz, self.generated.power_mw)
        state = (self.device.truth.seed, orders, self.supply_v, sorted(self.closed), sorted(self.cabled), source, key)
        text = repr(state)
        self._draws[text] = self._draws.get(text, 0) + 1
        digest = hashlib.blake2b(f"{text}{self._draws[text]}".encode(), digest_size=8).digest()
        return np.random.Generator(np.random.SFC64(int.from_bytes(digest)))

    def _is_connected(self, path: PathConfig) -> bool:
        if self.bench.is_wired(path):
            return True
        return set(path.switch) <= self.closed if self.bench.is_switched(path) else path.name in self.cabled

    def feeds(self, target: str) -> list[Feed]:
        """What arrives at an instrument's connector, or at a DUT port from the generator."""
        return [
            Feed(self._leaving(path.source), gain)
            for path, gain in zip(self.bench.paths, self._gains, strict=True)
            if path.target == target and self._is_connected(path)
        ]

    def _leaving(self, source: str) -> list[Signal]:
        if source == GENERATOR:
            return [self.generated] if self.generated else []
        if source not in self.device.dut.antenna.ports:
            return []
        incoming = [replace(s, power_mw=feed.arriving_mw(s)) for feed in self.feeds(source) for s in feed.signals]
        around = Surroundings(self.clock.now(), self.supply_v, self.temperature_c, self.vibrated, incoming)
        return self.device.signals_at(source, around)


def _gain(path: PathConfig) -> Callable[[Floats], Floats]:
    """The simulated path is what its calibration says, and goes on flat beyond the table's ends."""
    loss = load_net_loss(path.loss, path.gain)
    return lambda frequency_hz: to_power(-np.interp(frequency_hz, loss.frequency_hz, loss.value_db))
