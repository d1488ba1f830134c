"""The benches that a campaign's devices meet: each kind of analyser, and recordings that the reference makes."""

from pathlib import Path

import numpy as np

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.faults import Data, reference
from pytest_radiocert.faults.planted import Take
from pytest_radiocert.simulator.radiated_bench import radiated_instruments

RECORDINGS = "recordings"
BARE = "no generator"
_ANALYZERS: dict[str, Data] = {
    "IQ and gate": {"simulate": "rs_fsw", "iq_bandwidth": "320 MHz", "gate": "external"},
    "IQ, no gate": {"simulate": "rs_fsw", "iq_bandwidth": "320 MHz", "options": {"without": ["gate"]}},
    "gate, no IQ": {"simulate": "keysight_x", "gate": "external", "options": {"without": ["iq"]}},
    "no IQ, no gate": {"simulate": "anritsu_ms28xx"},
    "10 dB attenuator": {"simulate": "keysight_x", "options": {"model": "EXA"}},
    # This model's own floor is too high for some limits. That is drawn as a trouble, on every kind of analyser.
    "751 points": {"simulate": "siglent_ssa3000x", "mixer_level": "-23 dBm", "noise_floor": "-152 dBm/Hz"},
    BARE: {"simulate": "rs_fsw", "gate": "external"},
}
_TOP_HZ = {"751 points": 7.5e9, "no IQ, no gate": 13.5e9}
_OTHERS: dict[str, Data] = {
    "power_meter": {"simulate": "rs_nrp"},
    "generator": {"simulate": "rs_smw", "range": ["100 kHz", "40 GHz"]},
    "supply": {"simulate": "scpi_supply"},
    "switch": {"simulate": "keysight_11713"},
    "chamber": {"simulate": "espec"},
    "shaker": {"driver": "manual"},
}
_ALWAYS = ("power_meter", "generator", "switch")
_RECORDER_NOISE_DB = -70.0
"""In the whole recording, against its weakest part."""


def benches_for(dut: Dut, needed: list[str]) -> list[str]:
    """The kinds that reach the device's `scan`, and have the instruments that its clause needs."""
    top_hz = dut.scan_hz[1] if dut.scan_hz else 0.0
    kinds = [kind for kind in _ANALYZERS if top_hz < _TOP_HZ.get(kind, np.inf)]
    return [kind for kind in kinds if kind != BARE or not ("generator" in needed or dut.antenna.integral)]


def live_bench(kind: str, dut: Dut, needed: list[str]) -> Data:
    """A bench file. The simulator adds paths that suit the device."""
    analyzer = _ANALYZERS[kind] | {"preamp": True, "reference_accuracy": "0.001 ppm"}
    if dut.burst is None:
        analyzer.pop("gate", None)
    if dut.antenna.integral:
        return {"instruments": radiated_instruments(dut, {"analyzer": analyzer} | _OTHERS)}
    roles = [*(["switch"] if kind == BARE else _ALWAYS), *needed]
    return {"instruments": {"analyzer": analyzer} | {role: _OTHERS[role] for role in roles if role in _OTHERS}}


def recorded_bench(takes: tuple[Take, ...], dut: Dut, folder: Path) -> Data:
    """Write the recordings into `folder`, and return the bench file that lists them."""
    recordings = []
    for index, take in enumerate(takes):
        signal = reference.samples(take.parts, take.rate_hz, take.length_s, take.ramp_s)
        noise_mw = min(part.power_mw for part in take.parts) * 10 ** (_RECORDER_NOISE_DB / 10)
        noise = np.random.default_rng(index).standard_normal(2 * len(signal), np.float32).view(np.complex64)
        (signal + np.sqrt(noise_mw / 2) * noise).astype(np.complex64).tofile(folder / f"{index}.cf32")
        recordings.append(
            {
                "file": f"{index}.cf32",
                "format": "cf32",
                "sample_rate": f"{take.rate_hz:.0f} Hz",
                "frequency": f"{dut.frequencies_hz[0]:.0f} Hz",
                "center": f"{take.center_hz:.1f} Hz",
                "state": take.state,
                "full_scale": "0 dBm",
            }
        )
    return {"recordings": recordings}
