"""R&S IQ files: the .iq.tar archive, the generators' .wv waveform, and the bare .iqw."""

import math
import random
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.files.archives import Member, member_text, members_of, only_member
from pytest_radiocert.files.iq_plain import read_raw
from pytest_radiocert.files.refusals import refusal, stated_number
from pytest_radiocert.files.samples import (
    BLOCK_SAMPLES,
    ONE_VOLT_DBM,
    Contents,
    Parts,
    Store,
    around_center,
    interleaved,
    numbers_in,
    opened,
    size_of,
)
from pytest_radiocert.messages import msg

Order = Literal["pairs", "blocks"]

MOST_TAGS = 1000
_TAG = re.compile(rb"\s*\{([^:{}]+?)(?:-(\d{1,15}): ?(?=#)|:([^}]*)\})")
_LONGEST_TAG = 1 << 16
_TAR_TYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}
_STRETCH, _MOST_STRETCHES, _LAGS = 64, 2048, 8
_CORRELATED = 0.1  # a receiver's IQ imbalance stays under this


def read_iq_tar(path: Path) -> Contents:
    """An R&S archive. Its samples are volts across 50 ohms, so the file fixes the level."""
    members = members_of(path)
    root = _xml(path, member_text(path, only_member(path, members, ".xml")))

    def field(name: str, default: str | None = None) -> str | None:
        value = root.findtext("{*}" + name)
        return default if value is None else value.strip()

    require_one_complex_channel(path, ".iq.tar", field("NumberOfChannels", "1"), field("Format"))
    data_type = field("DataType") or ""
    if data_type not in _TAR_TYPES:
        raise refusal(
            path, msg("DataType is {name!r}, not one of {names}", name=data_type, names=", ".join(_TAR_TYPES))
        )
    data = only_member(path, members, field("DataFilename") or f".{data_type}")
    store = Store.of_bytes(path, np.dtype(_TAR_TYPES[data_type]), data.start, data.size)
    if store.count != stated_number(path, "Samples", field("Samples")):
        raise refusal(
            path, msg("holds {count} samples, but its XML says {stated}", count=store.count, stated=field("Samples"))
        )
    volts = stated_number(path, "ScalingFactor", field("ScalingFactor", "1"))
    if not 1e-30 < volts < 1e6:
        raise refusal(path, msg("ScalingFactor is {volts:g}; it must be a positive number of volts", volts=volts))
    if store.dtype.kind == "i":
        volts *= 2 ** (8 * store.dtype.itemsize - 1)
    center = root.findtext(".//{*}CenterFrequency")
    widths = [key.text for key in root.iterfind(".//{*}Key") if key.get("name", "").endswith("MeasBandwidth[Hz]")]
    return Contents(
        store,
        stated_number(path, "Clock", field("Clock")),
        None if center is None else stated_number(path, "CenterFrequency", center),
        ONE_VOLT_DBM + 20 * math.log10(volts),
        around_center(stated_number(path, "MeasBandwidth", widths[0]) if widths and widths[0] else None),
    )


def require_one_complex_channel(path: Path, format: str, channels: str | None, layout: str | None) -> None:
    """R&S files may also hold real or polar data, and several channels."""
    if (channels, layout) != ("1", "complex"):
        raise refusal(
            path,
            msg(
                "this {format} file holds {channels} channel(s) of {layout} data; save one channel as complex I/Q",
                format=format,
                channels=channels,
                layout=layout,
            ),
        )


def _xml(path: Path, text: str) -> ElementTree.Element:
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise refusal(path, msg("its XML declares a document type or entities, which an .iq.tar file never does"))
    try:
        return ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise refusal(path, msg("its XML is damaged: {reason}", reason=error)) from error


def read_wv(path: Path) -> Contents:
    """A generator's waveform: tags in braces, one of which holds int16 pairs. It has no level and no centre."""
    texts, binaries = _tags(path)
    if "MWV" in texts.get("TYPE", "") or "WWAVEFORM" in binaries:
        raise refusal(
            path, msg("is an R&S .wv file that is encrypted or has several segments; save one plain waveform")
        )
    if "WAVEFORM" not in binaries:
        raise refusal(path, msg("has no whole WAVEFORM tag; it is not an R&S .wv file, or is cut short"))
    store = Store.of_bytes(path, np.dtype("<i2"), binaries["WAVEFORM"].start, binaries["WAVEFORM"].size)
    if "SAMPLES" in texts and store.count != stated_number(path, "SAMPLES", texts["SAMPLES"]):
        raise refusal(
            path,
            msg("holds {count} samples, but its SAMPLES tag says {stated}", count=store.count, stated=texts["SAMPLES"]),
        )
    rate_hz = stated_number(path, "CLOCK", texts["CLOCK"]) if "CLOCK" in texts else None
    return Contents(replace(store, is_digitised=False), rate_hz)


def _tags(path: Path) -> tuple[dict[str, str], dict[str, Member]]:
    """The tags `{NAME:text}`, and where the bytes of each `{NAME-length:#bytes}` lie."""
    texts: dict[str, str] = {}
    binaries: dict[str, Member] = {}
    at, size = 0, size_of(path)
    with opened(path) as stream:
        for _ in range(MOST_TAGS):
            stream.seek(at)
            tag = _TAG.match(stream.read(_LONGEST_TAG))
            if tag is None:
                return texts, binaries
            name, at = tag[1].decode("latin-1").strip().upper(), at + tag.end()
            if tag[2] is None:
                texts[name] = tag[3].decode("latin-1").strip()
                continue
            length = int(tag[2])  # counts the "#"
            stream.seek(min(at + length, size))
            if stream.read(1) != b"}":
                return texts, binaries
            binaries[name], at = Member(name, at + 1, length - 1), at + length + 1
    raise refusal(path, msg("has more than the limit of {most} tags", most=MOST_TAGS))


def read_iqw(path: Path, order: Order | None = None) -> Contents:
    """float32 with no header: I and Q in pairs, or all I and then all Q."""
    store = read_raw(path, "cf32").store
    notes = []
    if order is None and store.count:
        order = _order_of(_stretches(store))
        if order is None:
            raise refusal(
                path,
                msg(
                    "the samples of this R&S .iqw file do not show their order; give `format`: "
                    "iqw-blocks for all I and then all Q, or iqw-pairs for I and Q in turn"
                ),
            )
        notes.append(msg("The order of I and Q is inferred from the samples: iqw-{order}.", order=order))

    def from_blocks() -> Iterator[Parts]:
        i, q = (numbers_in(path, store.dtype, start, store.count, BLOCK_SAMPLES) for start in (0, 4 * store.count))
        return interleaved(i, q, store.dtype)

    return Contents(replace(store, parts=from_blocks) if order == "blocks" else store, notes=tuple(notes))


def _stretches(store: Store) -> Floats:
    """Short stretches of the stored numbers, a row each, from all over the file."""
    whole = 2 * store.count // _STRETCH
    rows = []
    with opened(store.path) as stream:
        # Even steps could keep pace with a tone, and always meet it in one phase.
        for place in sorted(random.Random(0).sample(range(whole), min(whole, _MOST_STRETCHES))):
            stream.seek(4 * _STRETCH * place)
            row = np.frombuffer(stream.read(4 * _STRETCH), store.dtype)
            rows.append(store.to_samples(row, _STRETCH * place // 2).view(np.float32))
    return np.array(rows, dtype=np.float64).reshape(-1, _STRETCH)


def _order_of(rows: Floats) -> Order | None:
    """The order that the numbers show, if they do.

    In a stretch of I alone, even and odd places correlate alike with what follows them. In pairs whose phase
    turns, I is not correlated with its own Q, and I with a later Q is the negative of Q with that later I.
    """
    if len(rows) < 8:
        return None
    pairs = rows.reshape(len(rows), -1, 2)
    rows = (pairs - pairs.mean(axis=(0, 1))).reshape(rows.shape)  # without the receiver's DC offset
    products = [rows[:, :-_LAGS] * rows[:, lag : lag - _LAGS] for lag in range(_LAGS)]
    even, odd = (np.array([product[:, first::2].mean(axis=1) for product in products]) for first in (0, 1))
    power = float(np.mean(rows**2)) + 1e-60
    against_blocks = _certain_size(even - odd) / power
    against_pairs = _certain_size(np.vstack([even[1], even[3::2] + odd[1:-2:2]])) / power
    steps = np.diff(rows[:, :-1]) ** 2
    has_even_steps = 0.7 * steps[:, 1::2].sum() <= steps[:, 0::2].sum() <= 1.4 * steps[:, 1::2].sum()
    spectra = np.abs(np.fft.rfft(rows * np.hanning(_STRETCH))) ** 2 + 1e-60
    if against_pairs > _CORRELATED:
        # Pairs whose phase hardly turns are correlated too, but as I alone they would fill the band's very edge.
        mean = spectra.mean(axis=0)
        has_empty_edge = mean[-1] < max(3 * np.median(mean), 1e-6 * mean.max())
        return "blocks" if against_blocks < against_pairs / 4 and has_even_steps and has_empty_edge else None
    # Pairs around the centre are correlated two places apart, which I alone is only if its neighbours are too.
    two_apart = _certain_size(even[2:3] + odd[2:3]) / power
    if against_blocks > _CORRELATED or (two_apart > _CORRELATED and abs(np.mean(even[1])) < np.mean(even[2]) / 2):
        return "pairs"
    return _order_by_roll_off(spectra)


def _order_by_roll_off(spectra: Floats) -> Order | None:
    """For noise. A recorder's filter empties the band's edge: at half the rate of I alone, a quarter that of pairs."""
    if len(spectra) < 24:
        return None
    shape = np.mean(spectra / spectra.mean(axis=1, keepdims=True), axis=0)
    if shape.max() > 3 * np.median(shape):
        return None
    at_zero, at_quarter, at_half = shape[:: _STRETCH // 4] / np.median(shape)
    if at_half < 1 / 3 and min(at_zero, at_quarter) > 1 / 2:
        return "blocks"
    return "pairs" if at_quarter < 1 / 3 and min(at_zero, at_half) > 1 / 2 else None


def _certain_size(correlations: Floats) -> float:
    """The greatest mean among the rows, less four standard errors."""
    error = correlations.std(axis=1) / math.sqrt(correlations.shape[1])
    return float(np.max(np.abs(correlations.mean(axis=1)) - 4 * error))
