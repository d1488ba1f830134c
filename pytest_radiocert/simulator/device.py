"""The simulated device: what it truly puts out at each antenna port."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.config.simulation import EVERY_PORT, OnOffKeying, Spur
from pytest_radiocert.errors import InputError
from pytest_radiocert.instruments.software_analyzer import RecordedSignal
from pytest_radiocert.messages import msg
from pytest_radiocert.simulator import keying
from pytest_radiocert.simulator.carrier_sense import Listener
from pytest_radiocert.simulator.keying import Visit
from pytest_radiocert.simulator.signals import Signal
from pytest_radiocert.simulator.timing import Pattern, overlap
from pytest_radiocert.units import milliwatts

_DEFAULT_LEAKAGE_DBC = -62.0
_DEFAULT_INTERMODULATION_DBC = -62.0
_INTERFERER_DBC = -30.0
_REFERENCE_C = 25.0
_PRODUCT_STEPS = 15
_SAME_FREQUENCY_HZ = 1e3


@dataclass(frozen=True)
class Orders:
    """What the device was last told."""

    mode: str = "stop"
    carriers: tuple[Carrier, ...] = ()
    modulation: str = "modulated"
    burst: str = "longest"
    drive: str = "total"
    port_index: int = 0
    carrier_sense: bool = False
    given_at_s: float = 0.0


@dataclass(frozen=True)
class Surroundings:
    """What the bench does to the device."""

    now_s: float
    supply_v: float
    temperature_c: float
    vibrated: bool = False
    incoming: list[Signal] = field(default_factory=list)
    """From the generator, as it arrives at the port in question."""


class Device:
    """A transmitter with the faults that the DUT file's `simulation` gives it."""

    def __init__(self, dut: Dut) -> None:
        self.dut = dut
        self.truth = dut.simulation
        self.orders = Orders()
        self._habits = dut.habits()
        self._listener = Listener(self._habits.listening, self.truth.carrier_sense, self.truth.transmit_time)
        source = self.truth.recording
        self._recording = RecordedSignal(source) if source else None
        self._parts = [self._part_of(spur) for spur in self.truth.spurs]
        keying.check(self.truth, self.pattern)

    def _part_of(self, spur: Spur) -> Pattern | None:
        """What `during` and `every` say."""
        if spur.during_s is None:
            return None
        burst = self.truth.burst or self.dut.burst
        period_s = spur.every_s or (burst.period_s if burst else 0.0)
        if spur.during_s[1] > period_s:
            raise InputError(msg("simulation.spurs: `during` needs `every`, or a burst whose period holds it"))
        return Pattern(period_s, (spur.during_s,))

    @property
    def modulation(self) -> str:
        """What it sends, whatever it was told."""
        if not self.dut.is_modulated:
            return "unmodulated"
        return "modulated" if self.truth.always_modulated else self.orders.modulation

    @property
    def pattern(self) -> Pattern | None:
        """The bursts that it sends, and that its trigger output marks."""
        declared = self.dut.burst
        if self._is_continuous and declared is not None:
            return None
        if self.truth.burst:
            return Pattern.bursts(self.truth.burst.period_s, min(self.truth.burst.length_s, self.truth.burst.period_s))
        if declared is None:
            return None
        shortest_s = declared.shortest_s if self.orders.burst == "shortest" else None
        return Pattern.bursts(declared.period_s, shortest_s or declared.length_s)

    @property
    def _is_continuous(self) -> bool:
        return self.orders.burst == "continuous" and not self.truth.always_bursts

    @property
    def _ook(self) -> OnOffKeying | None:
        return self.truth.ook if self.modulation == "modulated" else None

    def visits(self, pattern: Pattern | None) -> list[Visit]:
        """Where its carriers are, and when. The order that stops declared bursts stops the hops too."""
        hopping, carriers = self.truth.hopping, self.orders.carriers
        if hopping is None or len(carriers) > 1 or (self._is_continuous and self.dut.burst is not None):
            return [Visit(carriers, pattern)]
        return keying.hops(hopping, carriers[0], pattern, self.pattern)

    def is_transmitting(self, now_s: float) -> bool:
        """Whether it was told to, and has not died since."""
        return self.orders.mode == "transmit" and now_s - self.orders.given_at_s < (
            self.truth.stops_after_s or math.inf
        )

    def signals_at(self, port: str, around: Surroundings) -> list[Signal]:
        """Everything that leaves `port`."""
        signals = [signal.scaled(milliwatts(-self.truth.return_loss_db)) for signal in around.incoming]
        if self.orders.mode == "receive":
            signals += self._spurs(port, "receive", around, self._listening)
        if self.is_transmitting(around.now_s) or (self.orders.mode == "receive" and self.keeps_transmitting):
            pattern = self.pattern_under(around)
            if self._port_power_mw(port) > 0:
                visits = self.visits(pattern)
                sent = [[self._carrier(one, port, around, visit.pattern) for one in visit.carriers] for visit in visits]
                signals += [carrier for carriers in sent for carrier in carriers]
                signals += self._spurs(port, "transmit", around, pattern)
                for carriers in sent:
                    signals += self._leakage(carriers) + self._products(carriers, around.incoming)
        return signals

    @property
    def keeps_transmitting(self) -> bool:
        """A device that cannot stay in receive goes on sending its bursts."""
        return not self.dut.stays_in_receive

    @property
    def _listening(self) -> Pattern | None:
        bursts = self.pattern if self.keeps_transmitting else None
        return bursts and Pattern(bursts.period_s, ((bursts.spans[0][1], bursts.period_s),))

    def pattern_under(self, around: Surroundings) -> Pattern | None:
        """When it transmits, given what it hears."""
        if not self.orders.carrier_sense:
            return self.pattern
        carrier_hz = self.orders.carriers[0].frequency_hz
        return self._listener.pattern(carrier_hz, around.incoming, self.orders.given_at_s, around.now_s)

    def _port_power_mw(self, port: str) -> float:
        errors = self.truth.power_error
        error_db = errors.get(port, errors.get(EVERY_PORT, self._habits.power_error_db))
        if len(self.orders.carriers) > 1:
            error_db += self.truth.power_error_in_sets_db
        if self.orders.drive != "one_port":
            return milliwatts(self.dut.port_power_dbm + error_db)
        # An array keeps its total, so the port at full power takes all of it.
        is_driven = self.dut.antenna.ports[self.orders.port_index] == port
        return milliwatts(self.dut.rated_power_dbm + error_db) if is_driven else 0.0

    def _true_frequency_hz(self, assigned_hz: float, around: Surroundings) -> float:
        errors = [self.truth.frequency_error] + [self.truth.vibration_shift] * around.vibrated
        ppm = sum(error.ppm for error in errors) + self.truth.frequency_drift * (around.temperature_c - _REFERENCE_C)
        return assigned_hz + sum(error.hertz for error in errors) + assigned_hz * ppm * 1e-6

    def _carrier(self, carrier: Carrier, port: str, around: Surroundings, pattern: Pattern | None) -> Signal:
        center_hz = self._true_frequency_hz(carrier.frequency_hz, around)
        power_mw = self._port_power_mw(port) / len(self.orders.carriers)
        is_bare = self.orders.modulation == "unmodulated" and not self.truth.always_modulated
        bare = Signal(center_hz, power_mw, pattern=pattern, ramp_s=self.truth.ramp_s)
        if is_bare or not (self.dut.is_modulated or self._recording):
            return bare
        if self._recording:
            return replace(bare, bandwidth_hz=self.dut.bandwidth_hz(carrier), recording=self._recording)
        true_hz = self.truth.occupied_bandwidth_hz
        width_hz = self.dut.bandwidth_hz(carrier)
        if true_hz:  # of a flat band, less whatever the leakage already puts outside it
            outside = 2.4 * milliwatts(self._leakage_dbc)
            width_hz = true_hz / (1 - max(0.01 - outside, 0.0))
        return keying.modulated(replace(bare, bandwidth_hz=width_hz, steady=not self.dut.is_noise_like), self.truth)

    @property
    def _leakage_dbc(self) -> float:
        stated = self.truth.adjacent_leakage_dbc
        return _DEFAULT_LEAKAGE_DBC if stated is None else stated

    def _leakage(self, signals: list[Signal]) -> list[Signal]:
        """Flat shoulders out to the far edge of the first adjacent channel, and 10 dB lower across the second."""
        if self._recording and self.truth.adjacent_leakage_dbc is None:
            return []
        shoulders = []
        for signal, carrier in zip(signals, self.orders.carriers, strict=True):
            if signal.bandwidth_hz and (spacing_hz := carrier.spacing_hz):
                channel_mw = signal.power_mw * milliwatts(self._leakage_dbc) * spacing_hz / self.dut.window_hz(carrier)
                shape = (0.1, 1.0, 1.0, 1.0, 0.1)
                flat = Signal(signal.center_hz, channel_mw * sum(shape), 5 * spacing_hz, signal.pattern, shape)
                shoulders.append(replace(flat, regrown_from_hz=signal.bandwidth_hz) if self.truth.regrowth else flat)
        return shoulders

    def _products(self, carriers: list[Signal], incoming: list[Signal]) -> list[Signal]:
        """Third-order products at f1 + f2 - fi. They follow the interferer's level dB for dB."""
        stated = self.truth.intermodulation_dbc
        ratio = milliwatts(_DEFAULT_INTERMODULATION_DBC if stated is None else stated)
        method_mw = milliwatts(self.dut.rated_power_dbm + _INTERFERER_DBC)
        products = []
        for interferer in incoming:
            for first, second in combinations_with_replacement(carriers, 2):
                widths = (first.bandwidth_hz, second.bandwidth_hz, interferer.bandwidth_hz)
                shape, share = _product_shape(widths) if all(widths) else ((1.0,), 1.0)
                power_mw = first.power_mw * ratio / share * (interferer.power_mw / method_mw)
                center_hz = first.center_hz + second.center_hz - interferer.center_hz
                # Two different carriers mix in two ways, each of them coherent: 3 dB more for noise-like signals.
                power_mw *= 1 if first is second else 2
                products.append(Signal(center_hz, power_mw, sum(widths), first.pattern, shape))
        return products

    def _spurs(self, port: str, state: str, around: Surroundings, pattern: Pattern | None) -> list[Signal]:
        rated_v = self.dut.supply.rated_v
        supply = "rated" if math.isclose(around.supply_v, rated_v) else "low" if around.supply_v < rated_v else "high"
        visits = self.visits(pattern) if state == "transmit" else [Visit(self.orders.carriers, pattern)]
        return [
            signal
            for spur, part in zip(self.truth.spurs, self._parts, strict=True)
            if spur.state == state
            and port in (spur.ports or (port,))
            and spur.supply in (None, supply)
            and spur.modulation in (None, self.modulation)
            and _is_provoked(spur, around.incoming)
            for signal in self._spur(spur, part, visits, around)
        ]

    def _spur(self, spur: Spur, part: Pattern | None, visits: list[Visit], around: Surroundings) -> Iterator[Signal]:
        visits = [visit for visit in visits if spur.hop_hz is None or spur.hop_hz == visit.carriers[0].frequency_hz]
        if spur.frequency_hz is not None and len(visits) > 1:
            visits = [Visit((), keying.any_of(visits))]
        for visit in visits:
            pattern, ramp_s = visit.pattern, self.truth.ramp_s if spur.state == "transmit" else None
            if self._ook and spur.frequency_hz is None and spur.state == "transmit":
                pattern = keying.on_off(self._ook, pattern)
            if part:
                pattern = part if self._outlasts_burst(part, visit) else overlap(part, pattern)
            if pattern and pattern != visit.pattern and ramp_s is None:
                ramp_s = pattern.usual_ramp_s
            for center_hz in self._places(spur, visit.carriers, around):
                yield Signal(center_hz, milliwatts(spur.level_dbm), spur.bandwidth_hz or 0.0, pattern, ramp_s=ramp_s)

    def _outlasts_burst(self, part: Pattern, visit: Visit) -> bool:
        """A spur is silent between bursts, unless its part of the burst's period was put there."""
        burst = self.truth.burst or self.dut.burst
        if burst is None or visit.pattern != self.pattern:
            return False
        return part.period_s == burst.period_s and part.spans[0][1] > burst.length_s

    def _places(self, spur: Spur, carriers: tuple[Carrier, ...], around: Surroundings) -> list[float]:
        if spur.frequency_hz is not None:
            return [spur.frequency_hz]
        carriers_hz = [self._true_frequency_hz(carrier.frequency_hz, around) for carrier in carriers]
        if spur.harmonic is not None:
            return [spur.harmonic * carrier_hz for carrier_hz in carriers_hz]
        offset_hz = spur.offset_hz or 0.0  # from the outermost carrier on its side, so that it never lands on another
        return [(max if offset_hz > 0 else min)(carriers_hz) + offset_hz]


def _is_provoked(spur: Spur, incoming: list[Signal]) -> bool:
    wanted_hz = spur.interferer_hz
    return wanted_hz is None or any(abs(signal.center_hz - wanted_hz) <= _SAME_FREQUENCY_HZ for signal in incoming)


@cache
def _product_shape(widths_hz: tuple[float, float, float]) -> tuple[tuple[float, ...], float]:
    """The three flat bands convolved, and the share of that which one channel centred on it holds."""
    step_hz = sum(widths_hz) / (_PRODUCT_STEPS * 40)
    curve = np.ones(1)
    for width_hz in widths_hz:
        curve = np.convolve(curve, np.ones(max(round(width_hz / step_hz), 1)))
    running = np.concatenate(([0.0], np.cumsum(curve))) / np.sum(curve)
    place = np.linspace(-0.5, 0.5, len(running)) * sum(widths_hz)
    shape = np.diff(np.interp(np.linspace(place[0], place[-1], _PRODUCT_STEPS + 1), place, running))
    low, high = np.interp([-widths_hz[0] / 2, widths_hz[0] / 2], place, running)
    return tuple(map(float, shape)), float(high - low)
