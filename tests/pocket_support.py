"""A telemeter, and strict stand-ins for a tinySA and for SDR programs. They share no code with the drivers.

The stand-ins keep the documented habits of the real things, and raise `Misuse` where a real one would go wrong
without a word. Speeds, noise and spurs are assumed.
"""

import argparse
import contextlib
import math
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import numpy as np

CARRIER_HZ = 420.05e6
LIMIT_DBM = -26.02  # 2.5 uW
PAD_DB = 30.0
TELEMETER = {
    "suite": "medical_telemetry",
    "name": "Pocket telemeter",
    "serial": "P-1",
    "approval": "unit",
    "telemetry_type": "A",
    "modulation": "digital",
    "frequencies": ["420.05 MHz"],
    "channel_spacing": "12.5 kHz",
    "rated_power": "1 mW",
    "antenna": {"system": "single", "ports": ["ant1"], "gain": "0 dBi"},
    "supply": {"rated": "3 V"},
    "scan": ["835 MHz", "845 MHz"],
}
_DEVIATION_HZ, _TONE_HZ = 2e3, 1e3


class Misuse(BaseException):
    """No driver may catch it."""


@dataclass
class Telemeter:
    """Levels are at its antenna port. It is also the bench's clock."""

    harmonics_dbm: dict = field(default_factory=lambda: {2: -40.0})
    spurs_dbm: dict = field(default_factory=dict)
    power_dbm: float = 0.0
    burst_s: tuple | None = None
    """Period and length."""
    is_on: bool = False
    is_modulated: bool = True
    is_continuous: bool = False
    now_s: float = 0.0

    def lines(self):
        """Frequency, mW behind the pad, and FM deviation."""
        deviation_hz = _DEVIATION_HZ if self.is_modulated else 0.0
        levels = {1: self.power_dbm, **self.harmonics_dbm}
        found = [(n * CARRIER_HZ, dbm, n * deviation_hz) for n, dbm in levels.items()]
        found += [(hz, dbm, 0.0) for hz, dbm in self.spurs_dbm.items()]
        return [(hz, 10 ** ((dbm - PAD_DB) / 10), deviation) for hz, dbm, deviation in found if self.is_on]

    def keyed(self, time_s):
        if self.burst_s is None or self.is_continuous:
            return np.ones(len(time_s), dtype=bool)
        return time_s % self.burst_s[0] < self.burst_s[1]

    def now(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


class Control:
    device = None

    def transmit(self, state):
        self.device.is_on, self.device.is_modulated = True, state.modulation == "modulated"
        self.device.is_continuous = state.burst == "continuous"

    def receive(self, state):
        self.stop()

    def stop(self):
        self.device.is_on = False


def bench_with(analyzer):
    return {
        "instruments": {"analyzer": analyzer},
        "paths": [{"from": "ant1", "to": "analyzer", "loss": f"{PAD_DB} dB"}],
        "dut": {"control": "python", "python": "pocket_support:Control"},
    }


@contextlib.contextmanager
def on_the_bench(front_end):
    """Put a stand-in where the port or the program would be, and run on its device's clock."""
    device = front_end.device
    with contextlib.ExitStack() as stack:
        stack.enter_context(mock.patch.object(Control, "device", device))
        stack.enter_context(mock.patch("pytest_radiocert.station.opening.RealClock", lambda: device))
        stack.enter_context(mock.patch("pytest_radiocert.station.live.safety.lock_bench"))
        if isinstance(front_end, TinySa):
            stack.enter_context(mock.patch("serial.serial_for_url", lambda *_, **__: front_end))
        else:
            # Seconds of samples take seconds to make, and these devices never pause.
            stack.enter_context(mock.patch("pytest_radiocert.station.live.carrier_check.WATCH_S", 0.06))
            link = "pytest_radiocert.instruments.program_link"
            stack.enter_context(mock.patch(f"{link}.ProgramLink.located", lambda _, program: program))
            runner = mock.Mock(wraps=subprocess, run=front_end.run, TimeoutExpired=subprocess.TimeoutExpired)
            stack.enter_context(mock.patch(f"{link}.subprocess", runner))
        yield front_end


class TinySa:
    """The shell, behind the part of pyserial's interface that a port needs."""

    ULTRA_RBWS_KHZ = (0.2, 1, 3, 10, 30, 100, 300, 600, 850)
    BASIC_RBWS_KHZ = (3.1, 10.6, 32.2, 112.1, 335.5, 620.7)

    def __init__(self, device, *, is_ultra=True, reading_s=2e-3, error_ppm=0.0, error_db=0.0, mirrors_dbm=None):
        self.device, self.is_ultra, self.reading_s = device, is_ultra, reading_s
        self.error_ppm, self.error_db, self.mirrors_dbm = error_ppm, error_db, mirrors_dbm or {}
        # As its last user left it.
        self.zero, self.ext_gain_db, self.removes_spurs, self.has_lna_on = 150, 20.0, True, is_ultra
        self.connector, self.is_in_ultra_mode, self.attenuation_db, self.rbw_khz = None, False, 0, 600
        self.second_intercept_dbm = 45.0
        self.aborts = 0
        self.commands = []
        self._line, self._out, self._random = b"*IDN?", bytearray(), np.random.default_rng(1)

    @property
    def in_waiting(self):
        return len(self._out)

    def read(self, count):
        data = bytes(self._out[: min(count, 4093)])
        del self._out[: len(data)]
        return data

    def close(self):
        pass

    def write(self, data):
        *lines, self._line = (self._line + data.replace(b"\n", b"")).split(b"\r")
        for line in lines:
            if len(line) > 47 or len(line.split()) > 5:
                raise Misuse(f"the shell would cut {line}")
            self.commands.append(line.decode())
            self.device.sleep(1e-3)
            reply = self._answer(*line.decode().split()) if line else b""
            self._out += line + b"\r\n" + (reply if isinstance(reply, bytes) else f"{reply}\r\n".encode()) + b"ch> "

    def _answer(self, word, *arguments):
        match word, *arguments:
            case ("mode", *_, "output") | ("output" | "caloutput", *_):
                raise Misuse("it would transmit")
            case ("version",):
                return "tinySA4_v1.4-143\r\nHW Version:V0.4.5.1" if self.is_ultra else "tinySA_v1.4-143"
            case ("mode", "low" | "high" as connector, "input") if connector == "low" or not self.is_ultra:
                self.connector = connector
            case ("zero",):
                return f"usage: zero {{level}}\r\n{self.zero}dBm"
            case ("rbw",):
                value = f"{self.rbw_khz:.1f}k" if self.rbw_khz >= 1 else f"{self.rbw_khz * 1e3:.1f}"
                return f"usage: rbw 0.2..850|auto\r\n{value}Hz"
            case ("rbw", khz) if 0.2 <= float(khz) <= (850 if self.is_ultra else 600):
                widths = self.ULTRA_RBWS_KHZ if self.is_ultra else self.BASIC_RBWS_KHZ
                self.rbw_khz = min(width for width in widths if width >= float(khz))
            case ("attenuate",):
                return f"usage: attenuate 0..31|auto\r\n{self.attenuation_db:.2f}"
            case ("attenuate", db) if 0 <= int(db) <= 31:
                self.attenuation_db = 0 if self.has_lna_on or self.connector == "high" else int(db)
            case ("ext_gain", db):
                self.ext_gain_db = float(db)
            case ("spur", "on" | "off" as state):
                self.removes_spurs = state == "on"
            case ("lna", "on" | "off" as state) if self.is_ultra:
                self.has_lna_on = state == "on"
            case ("ultra", "on" | "off" as state) if self.is_ultra:
                self.is_in_ultra_mode = state == "on"
            case ("scanraw", start, stop, count):
                return self._scanraw(int(start), int(stop), int(count))
            case ("mode" | "rbw" | "attenuate" | "spur" | "scanraw", *_):
                return f"usage: {word} ..."
            case _:
                return f"{word}?"
        return b""

    def _scanraw(self, start_hz, stop_hz, count):
        at_hz = start_hz + np.arange(count) * ((stop_hz - start_hz) // count)
        low_hz, high_hz = {"low": (0, 350e6), "high": (240e6, 959e6), None: (0, 0)}[self.connector]
        if self.is_ultra and self.connector:
            high_hz = 5.3e9 if self.is_in_ultra_mode else 800e6
        if at_hz[0] < 0.999 * low_hz or at_hz[-1] > 1.001 * high_hz:
            raise Misuse(f"{start_hz} to {stop_hz} is out of this mode's range")
        values = np.round((self.levels_dbm(at_hz, (stop_hz - start_hz) // count) + self.zero) * 32).clip(0, 65535)
        records = np.zeros(count, [("mark", "S1"), ("value", "<u2")])
        records["mark"], records["value"] = b"x", values
        if self.aborts:
            self.aborts, records = self.aborts - 1, records[: count // 2]
        return b"{" + records.tobytes() + b"}"

    def levels_dbm(self, at_hz, step_hz):
        """Wide points are made of sub-steps, and the largest is kept."""
        parts = max(math.ceil(2 * step_hz / (self.rbw_khz * 1e3)), 1)
        places_hz = (at_hz[:, None] + step_hz * ((np.arange(parts) + 0.5) / parts - 0.5)).ravel()
        repeats = 2 if self.removes_spurs else 1
        times_s = self.device.now_s + self.reading_s * np.arange(len(places_hz) * repeats).reshape(-1, repeats)
        self.device.sleep(times_s.size * self.reading_s + 3e-3)
        power = np.min([self._power_mw(places_hz, each) for each in times_s.T], axis=0)
        return 10 * np.log10(power.reshape(-1, parts).max(axis=1)) + self.error_db - self.ext_gain_db

    def _power_mw(self, at_hz, times_s):
        rbw_hz, true_hz, lines = self.rbw_khz * 1e3, at_hz / (1 + self.error_ppm * 1e-6), self.device.lines()
        if lines:
            at_mixer_dbm = 10 * math.log10(lines[0][1]) - self.attenuation_db
            own_mw = lines[0][1] * 10 ** ((at_mixer_dbm - self.second_intercept_dbm) / 10)
            mirrors = {} if self.removes_spurs else self.mirrors_dbm
            lines += [(2 * CARRIER_HZ, own_mw, 0.0), *((hz, 10 ** (dbm / 10), 0.0) for hz, dbm in mirrors.items())]
        signal = np.zeros(len(at_hz))
        for frequency_hz, power_mw, deviation_hz in lines:
            width_hz = math.hypot(rbw_hz, 1.4 * deviation_hz)
            near = np.abs(true_hz - frequency_hz) < 4 * width_hz
            signal[near] += power_mw * rbw_hz / width_hz * 0.5 ** ((2 * (true_hz[near] - frequency_hz) / width_hz) ** 2)
        noise_mw = rbw_hz * 10 ** ((-147 + self.attenuation_db) / 10) * self._random.gamma(4, 0.25, len(at_hz))
        return signal * self.device.keyed(times_s) + noise_mw

    def save(self, path, start_hz, stop_hz, rbw_hz):
        """A trace on its SD card, as someone who follows the capture sheet makes it."""
        self.rbw_khz = min((khz for khz in self.ULTRA_RBWS_KHZ if khz >= rbw_hz / 1e3), default=850)
        self.removes_spurs, self.ext_gain_db = False, 0.0
        at_hz = np.linspace(start_hz, stop_hz, 450).round()
        levels = self.levels_dbm(at_hz, at_hz[1] - at_hz[0])
        path.write_bytes("".join(f"{hz:.0f},{dbm:.2f}\r\n" for hz, dbm in zip(at_hz, levels, strict=True)).encode())
        return self.rbw_khz * 1e3


class _Flags(argparse.ArgumentParser):
    def error(self, message):
        raise Misuse(message)

    def read(self, arguments, **flags):
        for flag, kind in flags.items():
            self.add_argument(f"-{flag}" if len(flag) == 1 else f"--{flag}", type=kind, required=True)
        return self.parse_args(arguments)


def _require(condition, why):
    if not condition:
        raise Misuse(why)


def _order_of(program, arguments):
    """File, centre, rate, gain, count, sample type, and the flat share of the band."""
    flags = _Flags(add_help=False, allow_abbrev=False)
    if program == "rtl_sdr":
        flags.add_argument("file")
        got = flags.read(arguments, f=int, s=int, g=float, n=int)
        _require(got.g != 0, "-g 0 is automatic gain")
        _require(0.9e6 < got.s <= 2.4e6 and 24e6 <= got.f <= 1766e6, "out of range")
        return got.file, got.f, got.s, got.g, got.n, np.uint8, 0.8
    if program == "hackrf_transfer":
        got = flags.read(arguments, r=str, f=int, s=int, n=int, a=int, l=int, g=int)
        _require(got.a == 0 and got.l in range(0, 41, 8) and got.g in range(0, 63, 2) and got.s >= 8e6, "bad setting")
        return got.r, got.f, got.s, got.l + got.g, got.n, np.int8, 0.65
    if program == "airspy_rx":
        got = flags.read(arguments, r=str, f=float, a=int, t=int, g=int, n=int)
        _require(24 <= got.f <= 1800 and got.t == 2, "the frequency is in MHz, and -t 2 is int16 IQ")
        return got.r, got.f * 1e6, got.a, got.g, got.n, np.int16, 0.8
    _require(program == "rx_samples_to_file", f"no such program: {program}")
    got = flags.read(arguments, file=str, freq=float, rate=float, gain=float, nsamps=int, type=str)
    _require(got.type == "short", "another sample type")
    return got.file, got.freq, got.rate, got.gain, got.nsamps, np.int16, 0.8


class Radio:
    """At 20 dB of gain a tone of -20 dBm fills the converter at the carrier; `loss_db` is its slope to the harmonic."""

    def __init__(self, device, *, error_ppm=0.0, loss_db=0.0, spur_dbfs=-90.0):
        self.device, self.error_ppm, self.loss_db, self.spur_dbfs = device, error_ppm, loss_db, spur_dbfs
        self.tunings_hz, self.output, self.code, self.share_written = [], b"", 0, 1.0
        self._random = np.random.default_rng(2)
        self._noise = self._random.normal(0, 0.004, (1 << 19, 2)).astype(np.float32).view(np.complex64)[:, 0]

    def run(self, command, **_):
        file, center_hz, rate_hz, gain_db, count, kind, flat = _order_of(Path(command[0]).stem, command[1:])
        self.tunings_hz.append(center_hz)
        with Path(file).open("wb") as stream:
            for first in range(0, round(count * self.share_written), 1 << 18):
                index = np.arange(first, min(first + (1 << 18), round(count * self.share_written)))
                parts = self._samples(index, center_hz, rate_hz, gain_db, flat).view(np.float32)
                top = np.iinfo(kind).max
                parts = parts * 127.5 + 127.5 if kind is np.uint8 else parts * (top + 1)
                stream.write(np.rint(parts).clip(np.iinfo(kind).min, top).astype(kind).tobytes())
        self.device.sleep(0.7137 + count / rate_hz)
        return subprocess.CompletedProcess(command, self.code, self.output)

    def _samples(self, index, center_hz, rate_hz, gain_db, flat):
        time_s, signal = index / rate_hz, np.zeros(len(index), np.complex64)
        for frequency_hz, power_mw, deviation_hz in self.device.lines():
            offset_hz = frequency_hz * (1 + self.error_ppm * 1e-6) - center_hz
            if abs(offset_hz) < rate_hz / 2:
                gain = gain_db - self.loss_db * (frequency_hz / CARRIER_HZ - 1)
                gain -= 100 * max(2 * abs(offset_hz) / rate_hz - flat, 0)
                swing = np.float32(deviation_hz / _TONE_HZ) * _turning(_TONE_HZ, time_s).imag
                signal += math.sqrt(power_mw * 10 ** (gain / 10)) * _turning(offset_hz, time_s, swing)
        signal *= self.device.keyed(self.device.now_s + time_s)
        signal += 0.08 * signal.conj() + np.complex64(0.1 + 0.05j)  # an image 22 dB down, and the DC spike
        signal += 10 ** (self.spur_dbfs / 20) * _turning(-0.19 * rate_hz, time_s)
        first = self._random.integers(1 << 18)
        return signal + self._noise[first : first + len(index)]


def _turning(frequency_hz, time_s, swing=0.0):
    turns = frequency_hz * time_s
    phase = (turns - np.floor(turns)).astype(np.float32) * np.float32(2 * np.pi) + swing
    return np.stack((np.cos(phase), np.sin(phase)), axis=1).view(np.complex64)[:, 0]
