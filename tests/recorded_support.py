"""Sampled signals whose |sample|^2 is mW, and one clause judged on files without the cost of a pytest session."""

import importlib
from dataclasses import dataclass

import numpy as np
import pytest
from support import changed, write_yaml

from pytest_radiocert.config.bench import Uncertainty
from pytest_radiocert.errors import RadiocertError
from pytest_radiocert.plugin.attempt import Attempt
from pytest_radiocert.plugin.clauses import MARKER
from pytest_radiocert.plugin.collecting import Planned
from pytest_radiocert.plugin.matrix import bench_cases
from pytest_radiocert.results.model import CaseRecord
from pytest_radiocert.station.loading import load_files
from pytest_radiocert.station.opening import open_bench

_COMMON = {"name": "Recorded", "approval": "unit", "supply": {"rated": "3 V"}}
TELEMETER = _COMMON | {
    "suite": "medical_telemetry",
    "telemetry_type": "A",
    "frequencies": ["425 MHz"],
    "rated_power": "1 mW",
}
"""Its limits are -26.0 dBm and 1,700 Hz."""
_RADIO = _COMMON | {
    "suite": "unwanted_emissions",
    "frequencies": ["400 MHz"],
    "necessary_bandwidth": "16 kHz",
    "rated_power": "10 mW",
    "scan": ["399.55 MHz", "400.45 MHz"],
}


def radio(period=None, length=None, **changes):
    """Its spurious limit is -16.0 dBm in 100 kHz, from 62.5 kHz off the carrier."""
    return changed(_RADIO, burst=period and {"period": period, "length": length}, **changes)


def slow(*values):
    """Parameters that only the long campaign runs."""
    return pytest.param(*values, marks=pytest.mark.campaign)


def clock(rate_hz, length_s):
    return np.arange(round(rate_hz * length_s)) / rate_hz


def line(time_s, offset_hz, level_dbm):
    return 10 ** (level_dbm / 20) * np.exp(2j * np.pi * offset_hz * time_s)


def hiss(time_s, level_dbm, seed=0):
    pairs = np.random.default_rng(seed).standard_normal(2 * len(time_s))
    return 10 ** (level_dbm / 20) * pairs.view(complex) / np.sqrt(2)


def fm(time_s, level_dbm, offset_hz=0.0):
    """A constant envelope about 6 kHz wide, with almost nothing left at its own centre."""
    phase = 2.405 * np.sin(2 * np.pi * 830 * time_s) + 0.9 * np.sin(2 * np.pi * 373 * time_s + 1)
    return line(time_s, offset_hz, level_dbm) * np.exp(1j * phase)


def keyed(time_s, period_s, length_s, start_s=1e-3, ramp_s=40e-6):
    """An amplitude of 1 in the bursts, with smooth ramps that are centred on their edges."""
    into_s = (time_s - start_s + ramp_s) % period_s - ramp_s
    return np.sin(np.pi / 2 * np.clip(np.minimum(into_s, length_s - into_s) / ramp_s + 0.5, 0, 1)) ** 2


def lte(spacing_mhz, level_dbm=0.0, *, size=None, sync=True, loading=None, subframes=10, prefixes=None, seed=0):
    """A TDD downlink by TS 36.211, on for 3 subframes and 10 symbols of every 5: its samples, and their rate.

    `loading(subframe, symbol)` weights the subcarriers. The level is that of a full symbol.
    """
    half, rng = 30 * spacing_mhz, np.random.default_rng(seed)
    size = size or {5: 512, 10: 1024, 15: 1536, 20: 2048}[spacing_mhz]
    used, symbols = np.r_[-half:0, 1 : half + 1], []
    for subframe in range(subframes):
        for symbol, prefix in enumerate(2 * (prefixes or [160] + 6 * [144])):
            grid = np.zeros(size, complex)
            if subframe % 5 < 3 or (subframe % 5 == 3 and symbol < 10):
                grid[used] = np.exp(0.5j * np.pi * rng.integers(4, size=2 * half))
                grid[used] *= loading(subframe, symbol) if loading else 1
            if sync and subframe % 5 == 1 and symbol == 2:
                n = np.arange(63)
                grid[np.arange(-36, 37)] = 0
                grid[n - 31] = np.exp(-1j * np.pi * 29 * n * (n + 1) / 63) * (n != 31)
            body = np.fft.ifft(grid, norm="forward") / np.sqrt(2 * half)
            symbols += [body[-prefix * size // 2048 :], body]
    return 10 ** (level_dbm / 20) * np.roll(np.concatenate(symbols), 3 * size + 77), size * 15e3


def low_passed(samples, rate_hz, edge_hz):
    """Through a channel filter, which takes the symbols' steps out."""
    beyond = np.clip((np.abs(np.fft.fftfreq(len(samples), 1 / rate_hz)) - edge_hz) / 400e3, 0, 1)
    return np.fft.ifft(np.fft.fft(samples) * np.cos(np.pi / 2 * beyond) ** 2)


@dataclass
class Judged:
    record: CaseRecord

    @property
    def verdicts(self):
        return {row.verdict.value for row in self.record.rows if row.verdict} - {"NOT_MEASURED"}

    @property
    def worst(self):
        """The verdict and the value of the row with the least margin."""
        rows = [row for row in self.record.rows if row.verdict and row.margin is not None]
        row = min(rows, key=lambda row: row.margin)
        return row.verdict.value, row.value

    @property
    def notes(self):
        return " ".join(row.note for row in self.record.rows)

    def states(self, claim):
        return {premise.state for premise in self.record.premises if premise.claim == claim}


class Files:
    """Writes recordings into a folder, and judges them."""

    def __init__(self, folder):
        self._folder, self._count = folder, 0

    def _path(self, suffix):
        self._count += 1
        return self._folder / f"{self._count}{suffix}"

    def iq(self, samples, rate_hz, **keys):
        samples.astype(np.complex64).tofile(path := self._path(".cf32"))
        level = {} if "mean_power" in keys else {"full_scale": "0 dBm"}
        return changed({"file": str(path), "format": "cf32", "sample_rate": f"{rate_hz:.0f} Hz"} | level, **keys)

    def trace(self, start_hz, stop_hz, points, peaks=(), floor_dbm=-70.0, **keys):
        x, level = np.linspace(start_hz, stop_hz, points), np.full(points, floor_dbm)
        for frequency_hz, level_dbm in peaks:
            level[np.argmin(np.abs(x - frequency_hz))] = level_dbm
        rows = "".join(f"{hz:.0f},{dbm:.2f}\n" for hz, dbm in zip(x, level, strict=True))
        (path := self._path(".csv")).write_text(f"Frequency (Hz),Level (dBm)\n{rows}", encoding="utf-8")
        return changed({"file": str(path), "rbw": "600 kHz", "detector": "peak"}, **keys)

    def load(self, dut, *entries):
        recordings = [{"frequency": dut["frequencies"][0]} | entry for entry in entries]
        write_yaml(self._folder / "bench.yaml", {"recordings": recordings})
        return load_files(write_yaml(self._folder / "dut.yaml", dut), ["bench.yaml"], self._folder)

    def judge(self, dut, clause, *entries, instead=None):
        """The clause's only case. `instead` takes the place of its body."""
        files = self.load(dut, *entries)
        module = importlib.import_module(f"pytest_radiocert.suites.{dut['suite']}.test_{clause}")
        test = getattr(module, f"test_{clause}")
        (declared,) = (mark.args[0] for mark in test.pytestmark if mark.name == MARKER)
        (case,) = bench_cases(files.dut, files.benches[0], declared)
        bench = open_bench(files.dut, files.benches[0], None)
        bench.begin(case)
        attempt = Attempt(Planned(dut["suite"], clause, declared, case, 0, case.id), bench)
        try:
            (instead or test)(bench, files.limits.for_carriers(case.carriers), attempt.check)
        except RadiocertError as error:
            attempt.stopped_by(error)
        return Judged(attempt.finish("files", "", Uncertainty()))
