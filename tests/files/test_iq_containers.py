"""WAV, MATLAB, R&S and SDRangel recordings. SciPy writes the files wherever it can, as a second witness."""

import gzip
import io
import json
import struct
import tracemalloc
import zlib
from typing import get_args

import numpy as np
import pytest
from scipy.io import savemat, wavfile

from pytest_radiocert.config.recordings import IqFormat
from pytest_radiocert.errors import InputError
from pytest_radiocert.files import is_iq
from pytest_radiocert.files.iq import open_iq
from pytest_radiocert.files.kinds import FORMATS

SAMPLES = np.array([0.5 - 0.25j, -0.75, 0.125j])
PARTS = SAMPLES.view(float)
CI16 = (PARTS * 32768).astype("<i2").tobytes()
CI24 = b"".join(int(part * 2**23).to_bytes(3, "little", signed=True) for part in PARTS)
RATE = {"sample_rate_hz": 1e6}


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)


def wav(data=CI16, bits=16, coding=1, channels=2, size=None, before=b"", after=b"", mark=b"RIFF", more=b""):
    form = struct.pack("<HHIIHH", coding, channels, 10**6, 0, channels * bits // 8, bits) + more
    return mark + bytes(4) + b"WAVE" + before + chunk(b"fmt ", form) + chunk(b"data", data, size) + after


def scipy_wav(parts):
    wavfile.write(stream := io.BytesIO(), 10**6, parts.reshape(-1, 2))
    return stream.getvalue()


def auxi(center_hz):
    return chunk(b"auxi", bytes(32) + struct.pack("<I", center_hz) + bytes(128))


def mat(variables, **options):
    savemat(stream := io.BytesIO(), variables, **options)
    return stream.getvalue()


def wv(tags="{SAMPLES:3}", kind="SMU-WV, 0"):
    return f"{{TYPE: {kind}}}{{CLOCK:1e6}}{tags}{{EMPTYTAG-4:#}}{{ }}{{WAVEFORM-13:#".encode() + CI16 + b"}"


VSA = {"Y": SAMPLES.astype("c8")[:, None], "XDelta": 1e-6, "InputCenter": 920e6, "XDomain": 2, "XUnit": "Sec"}
RS = {"Format": "complex", "NumberOfChannels": 1, "Ch1_Clock_Hz": 1e6, "Ch1_Data": PARTS.reshape(-1, 2)}
FILES = {
    "wav-8": scipy_wav((PARTS * 128 + 128).astype("u1")),
    "wav-16": scipy_wav((PARTS * 2**15).astype("i2")),
    "wav-32": scipy_wav((PARTS * 2**31).astype("i4")),
    "wav-float": scipy_wav(PARTS.astype("f4")),
    "wav-double": scipy_wav(PARTS),
    "wav-24-extensible": wav(CI24, 24, 0xFFFE, more=struct.pack("<HHIH14x", 22, 24, 3, 1)),
    "wav-among-chunks": wav(before=chunk(b"JUNK", b"odd"), after=chunk(b"LIST", bytes(400))),
    "wav-unfinished": wav(CI16 + b"\1\1", size=0),
    "rf64": wav(mark=b"RF64", size=2**32 - 1, before=chunk(b"ds64", struct.pack("<QQQI", 0, 12, 3, 0)), after=auxi(0)),
    "mat-vsa": mat(VSA),
    "mat-vsa-4": mat(VSA, format="4"),
    "mat-vsa-compressed": mat(VSA, do_compression=True),
    "mat-rs": mat(RS, do_compression=True),
    "mat-vector": mat({"notes": {"by": "lab"}, "rx_waveform": SAMPLES, "Fs": 1e6, "t": np.arange(3.0)}),
    "mat-i-and-q": mat({"Q": (SAMPLES.imag * 128).astype("i1"), "I": (SAMPLES.real * 128).astype("i1"), "fs": 1e6}),
    "wv": wv(),
}


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="a.cf32"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return write_file


def samples_of(recording):
    return np.concatenate(list(recording.blocks()))


def test_a_bench_file_may_name_every_format():
    assert set(get_args(IqFormat)) == set(FORMATS)


@pytest.mark.parametrize("name", FILES)
def test_a_container_is_known_by_its_content_and_its_header_stands(write, name):
    assert is_iq(write(FILES[name], "a.csv"))
    recording = open_iq(path := write(FILES[name]))
    assert (list(samples_of(recording)), recording.sample_rate_hz) == (list(SAMPLES), 1e6)
    with pytest.raises(InputError, match="`sample_rate` is 2 MHz"):
        open_iq(path, sample_rate_hz=2e6)
    with pytest.raises(InputError, match=r"but the file is (wav|mat|wv)"):
        open_iq(path, format="ci16" if name == "wav-8" else "cu8")


def test_naming_a_container_s_own_sample_type_does_not_make_its_header_samples(write):
    assert list(samples_of(open_iq(write(wav()), format="ci16", **RATE))) == list(SAMPLES)


@pytest.mark.parametrize(
    ("name", "extra", "center_hz"),
    [
        ("SDRSharp_20160101_231914Z_12kHz_IQ.wav", b"", 12e3),
        ("HDSDR_20140419_185856Z_8500kHz_RF.wav", b"", 8.5e6),
        ("SDRuno_20200908_152020Z_129535KHZ.wav", b"", 129.535e6),
        ("baseband_137100000Hz_17-31-42_10-11-2026.wav", b"", 137.1e6),
        ("送信_４２０.０５ＭＨｚ_12.5kHz.wav", b"", 420.05e6),
        ("spacing_12.5kHz.wav", b"", None),
        ("420MHz_or_430MHz.wav", b"", None),
        ("HDSDR_20140419_185856Z_8500kHz_RF.wav", auxi(8_500_250), 8_500_250),
        ("a_5800MHz.wav", auxi(5_800_000_000 - 2**32), 5.8e9),
        ("a.wav", chunk(b"auxi", '<?xml version="1.0"?><D RadioCenterFreq="7100000"/>'.encode("utf-16-le")), 7.1e6),
    ],
    ids=range(10),
)
def test_a_wav_s_centre(write, name, extra, center_hz):
    assert open_iq(write(wav(after=extra), name)).center_hz == center_hz


def test_a_key_overrides_the_name_aloud(write):
    recording = open_iq(write(wav(), "a_420MHz.wav"), center_hz=421e6)
    assert recording.center_hz == 421e6
    assert "name says 420 MHz" in recording.notes[0]


def test_a_wav_whose_size_wrapped_or_was_left_behind_is_read_whole(write, monkeypatch):
    assert open_iq(write(wav(CI16 * 100, size=12))).count == 300
    path = write(wav())
    monkeypatch.setattr("pytest_radiocert.files.iq_wav.size_of", lambda _: len(wav()) + 2**32)
    assert open_iq(path).count == 2**30 + 3


def test_an_analyser_s_mat_file_states_its_band_and_level(write):
    recording = open_iq(write(mat(VSA | {"FreqValidMin": 919.7e6, "FreqValidMax": 920.4e6})))
    assert (recording.center_hz, recording.usable_offsets_hz) == (920e6, (-300e3, 400e3))
    assert (recording.usable_bandwidth_hz, recording.full_scale_dbm) == (600e3, 10)  # 1 V peak is 10 mW
    assert "unconfirmed" in recording.level_doubt
    assert open_iq(write(mat(VSA))).usable_bandwidth_hz == pytest.approx(1e6 / 1.28)


def noise(count, width=1.0, seed=0):
    white = np.random.default_rng(seed).normal(size=2 * count).view(complex)
    shaped = np.fft.ifft(np.fft.fft(white) * (abs(np.fft.fftfreq(count)) <= width / 2))
    return shaped / np.std(shaped)


def tone(count, cycles_per_sample):
    return np.exp(2j * np.pi * cycles_per_sample * np.arange(count) + 0.3j)


def iqw(z, order):
    return (np.r_[z.real, z.imag] if order == "blocks" else z.view(float)).astype("<f4").tobytes()


@pytest.mark.parametrize("order", ["pairs", "blocks"])
@pytest.mark.parametrize(
    "z",
    [
        tone(1000, 0.031) + noise(1000),
        tone(4000, -0.37),
        tone(40_000, 0.001) + 0.3 + 0.001 * noise(40_000),
        noise(4000, 0.8),
        noise(2000, 0.92),
        noise(20_000, 0.1) * (np.arange(20_000) > 18_000) + 0.01 * noise(20_000, seed=1),
    ],
    ids=range(6),
)
def test_an_iqw_file_s_order_is_inferred(write, z, order):
    recording = open_iq(write(iqw(z, order), "a.iqw"), **RATE)
    np.testing.assert_allclose(samples_of(recording), z, atol=1e-6)
    assert order in recording.notes[0]


@pytest.mark.parametrize(
    ("z", "order"),
    [
        (noise(4000), "pairs"),
        (tone(4000, 0.25), "blocks"),
        (noise(4000, 0.2).real * (1 + 1j), "pairs"),
        (np.linspace(-1, 1, 4000) * (1 + 1.1j) + 0.001 * noise(4000), "pairs"),
    ],
    ids=range(4),
)
def test_an_iqw_file_that_does_not_show_its_order_asks(write, z, order):
    path = write(iqw(z, order), "a.iqw")
    with pytest.raises(InputError, match="iqw-blocks for all I"):
        open_iq(path, **RATE)
    np.testing.assert_allclose(samples_of(open_iq(path, format=f"iqw-{order}", **RATE)), z, atol=1e-6)


@pytest.fixture
def sigmf(write):
    def open_pair(captures, data=CI16 * 10, given=None, **header):
        header = {"core:datatype": "ci16_le", "core:sample_rate": 1e6, "core:version": "0.0.2"} | header
        write(json.dumps({"global": header, "captures": captures}).encode(), "a.sigmf-meta")
        return open_iq(write(data, "a.sigmf-data"), **(given or {}))

    return open_pair


def test_sigmf_as_sdrangel_writes_it(sigmf):
    first = {"core:frequency": 420e6, "core:length": 3, "sdrangel:sample_rate": 2e6}
    header = {"core:datatype": "ci32_le", "sdrangel:rx_bits": 24, "core:sha512": ""}
    recording = sigmf([first, first | {"core:sample_start": 3}], (PARTS * 2**23).astype("<i4").tobytes() * 2, **header)
    assert (recording.sample_rate_hz, recording.center_hz, recording.joins) == (2e6, 420e6, (3,))
    assert list(samples_of(recording)) == 2 * list(SAMPLES)


def test_sigmf_joins_are_where_the_recorder_s_count_jumps(sigmf):
    counted = ((100, 5000), (110, 5010), (120, 5030))
    captures = [{"core:sample_start": start, "core:global_index": index} for start, index in counted]
    recording = sigmf(captures, **{"core:offset": 100, "spike:if_bandwidth_hz": 8e5})
    assert (recording.joins, recording.usable_bandwidth_hz) == ((20,), 8e5)


@pytest.mark.parametrize(
    ("captures", "more", "cause"),
    [
        ([{"sdrangel:sample_rate": 1}, {"core:sample_start": 1, "sdrangel:sample_rate": 2}], {}, "differ in sample"),
        ([{}, {}], {}, "core:sample_start each"),
        ([{"core:length": 31}], {}, "cut short"),
        ([{"core:header_bytes": -4}], {}, "whole number"),
        ([], {"data": wav()}, "its format is wav"),
        ([], {"given": {"format": "ci16", "sample_rate_hz": 2e6}}, "`sample_rate` is 2 MHz"),
    ],
)
def test_sigmf_refusals(sigmf, tmp_path, captures, more, cause):
    with pytest.raises(InputError, match=cause):
        sigmf(captures, **more)
        open_iq(tmp_path / "a.sigmf-meta")


SDRIQ = struct.pack("<IQQII", 10**6, 420_000_000, 0, 16, 0)


@pytest.mark.parametrize(
    ("content", "given", "cause"),
    [
        (wav(channels=1), {}, "WAV file has 1 channel"),
        (wav(coding=7, bits=8), {}, "PCM or floating point"),
        (wav()[:-4], {}, "promises 12 bytes of samples, and 8 follow"),
        (wav(before=chunk(b"JUNK", b"") * 1001), {}, "limit of 1000 chunks"),
        (wav(before=auxi(10**9)), {"center_hz": 2e9}, "`center` is 2000 MHz"),
        (mat(VSA | {"XDomain": 1}), {}, "not complex samples against time"),
        (mat(VSA | {"FreqValidMin": 1.0, "FreqValidMax": 2.0}), {}, "usable band"),
        (mat({"a": SAMPLES, "b": SAMPLES}), RATE, r"a \(1x3\), b \(1x3\)"),
        (mat({"a": SAMPLES, "fs": 1.0, "Fs": 2.0}), {}, "fs, Fs disagree"),
        (mat({"a": SAMPLES}), {}, "this mat file does not state its sample rate"),
        (mat(RS | {"NumberOfChannels": 2}), {}, "MATLAB .mat file holds 2 channel"),
        (mat({f"v{n}": 1 for n in range(1001)}), {}, "limit of 1000 MATLAB variables"),
        (mat(VSA)[:-4], {}, "cut short"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n", {}, "-v7"),
        (wv("{SAMPLES:4}"), {}, "SAMPLES tag says 4"),
        (wv(kind="SMU-MWV"), {}, "several segments"),
        (wv("{A:b}" * 1000), {}, "limit of 1000 tags"),
        (wv()[:-5], {}, "cut short"),
        (gzip.compress(CI16, mtime=0), RATE, "gzip"),
        (b"\x89HDF\r\n\x1a\n", RATE, "HDF5"),
        (SDRIQ + struct.pack("<I", zlib.crc32(SDRIQ)), RATE, "sdriq"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(write, content, given, cause):
    with pytest.raises(InputError, match=cause):
        open_iq(write(content), **given)


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_container_gives_samples_or_a_clear_error(write, name):
    content, random = FILES[name], np.random.default_rng(1)
    for at in random.integers(0, len(content), 40):
        damaged = content[:at] + (random.bytes(1) + content[at + 1 :] if at % 4 else b"")
        try:
            assert 0 <= open_iq(write(damaged, "a.bin")).statistics().mean_power < np.inf
        except InputError as error:
            assert "a.bin: " in str(error)


@pytest.mark.parametrize("name", ["a.wav", "a.mat", "a.iqw"])
@pytest.mark.sampled
def test_memory_does_not_grow_with_the_file(write, name):
    def peak_bytes(count):
        z = np.resize(tone(10, 0.1).astype("c8"), count)
        makers = {
            "a.wav": lambda: scipy_wav(z.view("f4")),
            "a.mat": lambda: mat({"z": z}, do_compression=True),
            "a.iqw": lambda: iqw(z, "blocks"),
        }
        path = write(makers[name](), name)
        tracemalloc.start()
        try:
            assert open_iq(path, **RATE).statistics().mean_power == pytest.approx(1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(2_400_000) < 1.1 * peak_bytes(800_000)


N = 50_000
KEYING = np.convolve(np.arange(N) % 5000 < 300, np.hanning(101) / 50, "same")
FSK = np.exp(1j * np.cumsum(0.05 * np.sign(noise(N, 0.01).real)))


def clipped_share(write, z):
    return open_iq(write(z.astype("<c8").tobytes()), **RATE).statistics().clipped_share


@pytest.mark.parametrize(
    ("z", "rail"),
    [(noise(N, 0.3), 2.2), (noise(N, 0.3), 0.5), (FSK * KEYING, 0.9), (np.round(40 * noise(N)) / 128, 0.75)],
    ids=range(4),
)
def test_floats_clipped_in_i_and_q(write, z, rail):
    parts = z.view(float)
    assert clipped_share(write, np.clip(parts, -rail, rail).view(complex)) == pytest.approx(np.mean(abs(parts) >= rail))


@pytest.mark.parametrize(
    ("z", "limit"),
    [(noise(N, 0.6), 2.5), (noise(N, 0.3), 1), (noise(N, 0.02), 0.4), (tone(N, 0.01) + tone(N, 0.013), 1.9)],
    ids=range(4),
)
def test_floats_limited_in_magnitude(write, z, limit):
    share = clipped_share(write, z * np.minimum(1, limit / abs(z)))
    assert share == pytest.approx(np.mean(abs(z) >= limit), rel=0.01)


@pytest.mark.parametrize(
    "z",
    [
        noise(N),
        np.tile(noise(500, 0.3), 100),
        tone(N, 0),
        tone(N, 0.25),
        FSK,
        FSK * KEYING,
        FSK * KEYING + 3e-7 * noise(N),
        FSK + 0.001 * tone(N, 0.2),
        FSK * np.where(np.arange(N) % 100 < 50, 1, 0.6),
        tone(N, 0.01) + tone(N, 0.035),
        tone(N, 0.01) * (1 + 0.5 * tone(N, 0.0001).real),
        np.round(12.45 * FSK),
        np.round(0.4 * noise(N) + 1),
        np.round(100 * FSK + 0.3 * noise(N)),
        np.zeros(N),
    ],
    ids=range(15),
)
def test_floats_that_are_not_clipped(write, z):
    assert clipped_share(write, z) == 0
