"""Test signals that the methods call for."""

from functools import cache

import numpy as np

from pytest_radiocert.instruments.roles import Waveform

_RATE_HZ = 15.36e6
_FFT_SIZE, _SUBCARRIERS = 1024, 300  # 15 kHz apart: the 4.5 MHz of a 5 MHz LTE channel
_PREFIXES = (80, 72, 72, 72, 72, 72, 72)
_SLOTS = 4
_PASS_HZ, _STOP_HZ = 2.27e6, 2.48e6


@cache
def ofdm_interferer() -> Waveform:
    """A 5 MHz LTE-like signal: QPSK on every subcarrier, filtered so that it stays in its channel, looping cleanly."""
    rng = np.random.default_rng(0)
    used = np.r_[1 : _SUBCARRIERS // 2 + 1, -_SUBCARRIERS // 2 : 0]
    symbols = []
    for prefix in _PREFIXES * _SLOTS:
        spectrum = np.zeros(_FFT_SIZE, dtype=complex)
        spectrum[used] = np.exp(0.5j * np.pi * (rng.integers(4, size=_SUBCARRIERS) + 0.5))
        body = np.fft.ifft(spectrum)
        symbols += [body[-prefix:], body]
    samples = np.concatenate(symbols)
    edge = np.clip((np.abs(np.fft.fftfreq(len(samples), 1 / _RATE_HZ)) - _PASS_HZ) / (_STOP_HZ - _PASS_HZ), 0, 1)
    samples = np.fft.ifft(np.fft.fft(samples) * np.cos(np.pi / 2 * edge) ** 2)
    return Waveform("radiocert_ofdm_5mhz", (samples / np.max(np.abs(samples))).astype(np.complex64), _RATE_HZ)


def pn9(count: int = 511) -> list[int]:
    """The bits of ITU-T O.150's 511-bit sequence: stages 5 and 9 fed back, starting with the nine ones."""
    bits = [1] * 9
    while len(bits) < count:
        bits.append(bits[-5] ^ bits[-9])
    return bits[:count]
