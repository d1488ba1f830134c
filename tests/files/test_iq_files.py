"""IQ recordings in each format."""

import hashlib
import io
import json
import tarfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_radiocert.errors import InputError
from pytest_radiocert.files import is_iq
from pytest_radiocert.files.iq import open_iq

SAMPLES = np.array([0.5 - 0.25j, -0.75, 0.125j])
PARTS = SAMPLES.view(float)
CI16 = (PARTS * 32768).astype("<i2").tobytes()
RATE = {"sample_rate_hz": 1e6}


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def tar(members):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return stream.getvalue()[:3072]


def iq_tar(start="", **changed):
    fields = {"Samples": 3, "Clock": "1e+006", "Format": "complex", "DataType": "int16", "ScalingFactor": 2 / 32768}
    fields |= {"DataFilename": "a.complex.1ch.int16", "UserData": "<CenterFrequency>1e9</CenterFrequency>"} | changed
    xml = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
    return tar(
        {"a.xml": f"{start}<RS_IQ_TAR_FileFormat>{xml}</RS_IQ_TAR_FileFormat>".encode(), "a.complex.1ch.int16": CI16}
    )


def meta(frequencies=(1e9,), **changed):
    header = {"datatype": "ci16_le", "sample_rate": 1e6, "version": "1.2.0"} | changed
    captures = [{"core:sample_start": start, "core:frequency": hz} for start, hz in enumerate(frequencies)]
    return json.dumps(
        {"global": {f"core:{key}": value for key, value in header.items()}, "captures": captures}
    ).encode()


FILES = {
    "a.cf32": PARTS.astype("<f4").tobytes(),
    "a.cs16": CI16,
    "a.ci8": (PARTS * 128).astype("i1").tobytes(),
    "a.cu8": np.rint(PARTS * 127.5 + 127.5).astype("u1").tobytes(),
    "complex.npy": npy(SAMPLES),
    "big-endian.npy": npy(SAMPLES.astype(">c8")),
    "pairs.npy": npy((PARTS * 32768).astype("i2").reshape(-1, 2)),
    "marked.txt": b"TEXT\r\n16384\t-8192\r\n-24576\t0\r\n0\t4096\r\n",
    "floats.csv": b"0.5,-0.25\n-0.75,0\n0,0.125\n",
    "headed.csv": "# capture\nn;Q;I\n0;−0,25;0,5\n\n1;0;-0,75\n2;0,125;0\n".encode("utf-16"),
    "a.iq.tar": iq_tar(),
    "a.sigmf-meta": meta(sha512=hashlib.sha512(CI16).hexdigest()),
    "a.sigmf": tar({"a/a.sigmf-meta": meta(datatype="cf64_be"), "a/a.sigmf-data": PARTS.astype(">f8").tobytes()}),
}


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    folder = tmp_path_factory.mktemp("iq")
    (folder / "a.sigmf-data").write_bytes(CI16)

    def write_file(name, content):
        (folder / name).write_bytes(content)
        return folder / name

    return write_file


def opened(path, **given):
    return open_iq(path, **{"format": "text" if path.suffix == ".csv" else None} | given)


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_samples(write, name):
    recording = opened(write(name, FILES[name]), **RATE)
    (block,) = recording.blocks()
    assert (recording.count, block.dtype) == (3, np.complex64)
    assert block == pytest.approx(SAMPLES, abs=0.006 if name == "a.cu8" else 0)
    found = recording.statistics()
    assert (found.mean_power, found.peak_power, found.clipped_share) == pytest.approx((0.296875, 0.5625, 0), rel=0.01)


def test_files_that_describe_themselves(write):
    archive = open_iq(write("a.iq.tar", iq_tar()))
    assert (archive.sample_rate_hz, archive.center_hz) == (1e6, 1e9)
    assert archive.full_scale_dbm == pytest.approx(19.031, abs=1e-3)  # 2 V across 50 ohms is 80 mW
    pair = open_iq(write("a.sigmf-meta", meta()).with_suffix(".sigmf-data"))
    assert (pair.sample_rate_hz, pair.center_hz, pair.full_scale_dbm) == (1e6, 1e9, None)


def test_a_long_file_comes_in_blocks(write):
    parts = np.arange(1_200_000, dtype="<f4")
    blocks = list(open_iq(write("long.cf32", parts.tobytes()), **RATE).blocks())
    assert len(blocks) > 1
    np.testing.assert_array_equal(np.concatenate(blocks).view("f4"), parts)


@pytest.mark.parametrize(
    ("name", "dtype", "parts", "share"),
    [
        ("a.cu8", "u1", [0, 255, 100, 255], 0.75),
        ("a.ci8", "i1", [-128, 5, 6, 127], 0.5),
        ("a.ci16", "<i2", [32767, 0, 1, 2], 0.25),
        ("a.ci16", "<i2", [2047, 2047, -2048, 2], 0.75),
        ("a.ci16", "<i2", [2047, 0, -9000, 2], 0),
    ],
)
def test_clipping_is_counted(write, name, dtype, parts, share):
    assert open_iq(write(name, np.array(parts, dtype).tobytes()), **RATE).statistics().clipped_share == share


def test_iq_is_told_from_traces(write):
    trace = write("trace.csv", b"1,2\n3,4\n")
    assert not is_iq(trace, None)
    assert is_iq(trace, "text")
    assert all(is_iq(write("unnamed", FILES[name]), None) for name in ("complex.npy", "a.iq.tar", "marked.txt"))


@pytest.mark.parametrize(
    ("name", "content", "given", "cause"),
    [
        ("a.bin", CI16, RATE, "give `format`"),
        ("a.bin", CI16, {"format": "mp3"}, "write one of"),
        ("a.ci16", CI16, {}, "give `sample_rate`"),
        ("a.ci16", CI16[:-1], RATE, "whole number of 4-byte samples"),
        ("a.ci16", b"", RATE, "no samples"),
        ("a.ci16", b"100,200\n" * 20, RATE, "is text"),
        ("a.cf32", np.array([0, 1, 2, np.nan], "<f4").tobytes(), RATE, "sample 1 is nan"),
        ("a.csv", b"1,2\ninf,4\n", RATE, "sample 1 is inf"),
        ("a.csv", b"I,Q\nn/a,2\n3,4\n", RATE, "line 2: column 1"),
        ("a.csv", b"1,2,3\n4,5,6\n", RATE, "3 columns"),
        ("a.npy", npy(np.array([{}], object)), RATE, "holds object"),
        ("a.npy", npy(PARTS), RATE, "complex vector"),
        ("a.npy", npy(SAMPLES)[:-16], RATE, "cut short"),
        ("a.npy", npy(SAMPLES), {"format": "cf32"}, "the file is npy"),
        ("a.iq.tar", iq_tar(Samples=4), {}, "XML says 4"),
        ("a.iq.tar", iq_tar(NumberOfChannels=2), {}, "one channel"),
        ("a.iq.tar", iq_tar('<!DOCTYPE a [<!ENTITY b "c">]>'), {}, "entities"),
        ("a.iq.tar", iq_tar(), {"center_hz": 2e9}, "`center` is 2000 MHz"),
        ("a.sigmf-meta", meta(), {"sample_rate_hz": 2e6}, "`sample_rate` is 2 MHz"),
        ("a.sigmf-meta", meta(sha512="0" * 128), {}, "does not match core:sha512"),
        ("a.sigmf-meta", meta(datatype="ri16_le"), {}, "complex samples"),
        ("a.sigmf-meta", meta([1e9, 2e9]), {}, "differ in frequency"),
        ("a.sigmf-meta", meta(dataset="../a.bin"), {}, "core:dataset"),
        ("a.sigmf-meta", b"[" * 100_000, {}, "not valid JSON"),
        ("b.sigmf-meta", meta(), {}, r"b\.sigmf-data: cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(write, name, content, given, cause):
    with pytest.raises(InputError, match=cause):
        opened(write(name, content), **given).statistics()


@pytest.mark.parametrize("name", FILES)
@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(at=st.floats(0, 1), put=st.none() | st.binary(min_size=1, max_size=3))
def test_a_damaged_file_gives_samples_or_a_clear_error(write, name, at, put):
    content = FILES[name]
    start = int(at * len(content.rstrip(b"\0")))
    path = write(name, content[:start] + (b"" if put is None else put + content[start + len(put) :]))
    try:
        assert 0 <= opened(path, **RATE).statistics().mean_power < np.inf
    except InputError as error:
        assert str(path.parent) in str(error)
