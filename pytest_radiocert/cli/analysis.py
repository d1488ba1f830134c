"""The figures that `radiocert analyze` prints."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pytest_radiocert.dsp import bursts, measure
from pytest_radiocert.dsp.spectrum import Envelope, gaussian_spectra, periodogram
from pytest_radiocert.dsp.trace import Detector, Trace, to_level
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.iq import IqFile
from pytest_radiocert.units import decibels

Figures = dict[str, Any]

_HANN_WIDTH_BINS = 1.44  # at 3 dB; its noise bandwidth is 1.5 bins
_SMOOTHING_S = 100e-6
_LEAST_SMOOTHED_SAMPLES = 16  # fewer, and the dips of plain noise pass for gaps between bursts
_EDGE_DB = 20.0


@dataclass(frozen=True)
class Subject:
    """A file as a spectrum, as power against time, or both; with what else the file showed."""

    spectrum: Trace | None
    envelope: Trace | None
    facts: Figures
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Channel:
    """The channel to sum the power in, and how far away its neighbours are."""

    width_hz: float
    spacing_hz: float | None
    center_hz: float | None


def of_trace(trace: Trace) -> Subject:
    """A swept or zero-span trace."""
    swept = trace.zero_span_hz is None
    facts = {"kind": "trace" if swept else "zero_span", "settings": dict(trace.settings)}
    return Subject(trace if swept else None, None if swept else trace, facts)


def of_iq(recording: IqFile, rbw_hz: float | None, full_scale_dbm: float | None, smoothing_s: float | None) -> Subject:
    """The mean spectrum and the envelope of a recording."""
    if recording.full_scale_dbm is not None and full_scale_dbm is not None:
        raise InputError(f"{recording.path}: the file fixes its own level; leave --full-scale out")
    scale_db = recording.full_scale_dbm if full_scale_dbm is None else full_scale_dbm
    unit, scale_db = ("dBFS", 0.0) if scale_db is None else ("dBm", scale_db)
    statistics, rate_hz, center_hz = recording.statistics(), recording.sample_rate_hz, recording.center_hz or 0.0
    if not statistics.mean_power:
        raise InputError(f"{recording.path}: every sample is zero")
    if rbw_hz is None:
        size = max(min(1024, 1 << (recording.count.bit_length() - 1)), 16)
        found = periodogram(recording.blocks(), rate_hz, size)
        width_hz = _HANN_WIDTH_BINS * rate_hz / size
        level, ratio = to_level(found.power) + scale_db, found.noise_bandwidth_hz / width_hz
        spectrum = Trace(center_hz + found.offset_hz, level, unit, width_hz, Detector.RMS, noise_bandwidth=ratio)
    else:
        spectra = gaussian_spectra(recording.blocks(), rate_hz, rbw_hz)
        spectrum = Trace(center_hz + spectra.offset_hz, to_level(spectra.mean) + scale_db, unit, rbw_hz, Detector.RMS)

    usual = max(min(round(_SMOOTHING_S * rate_hz), recording.count // 20), _LEAST_SMOOTHED_SAMPLES)
    merged = usual if smoothing_s is None else min(max(round(smoothing_s * rate_hz), 1), recording.count)
    points = Envelope(1 << 20, merged=merged)
    for block in recording.blocks():
        points.add(np.square(np.abs(block), dtype=np.float64))
    power = points.values()[: max(recording.count // points.merged, 1)]
    time_s = (np.arange(len(power)) + 0.5) * points.merged / rate_hz
    envelope = Trace(time_s, to_level(power) + scale_db, unit, zero_span_hz=center_hz)

    facts = {
        "kind": "iq",
        "samples": recording.count,
        "sample_rate_hz": rate_hz,
        "center_hz": recording.center_hz,
        "duration_s": recording.duration_s,
        "mean_power": decibels(statistics.mean_power) + scale_db,
        "peak_to_average_db": decibels(statistics.peak_power / statistics.mean_power),
        "clipped_share": statistics.clipped_share,
    }
    notes = [] if recording.center_hz is not None else ["Frequencies are offsets from the centre; see --center."]
    if statistics.clipped_share:
        share = f"{100 * statistics.clipped_share:.3g} %"
        notes.append(f"Clipped: {share} of the I and Q values are at full scale, which widens the spectrum.")
    return Subject(spectrum, envelope, facts, notes)


def figures(subject: Subject, channel: Channel | None, most_peaks: int) -> Figures:
    """Every figure, with None for those that the file cannot give."""
    spectrum, notes = subject.spectrum, list(subject.notes)
    trace = spectrum or subject.envelope
    assert trace is not None
    top = int(np.argmax(trace.level))
    band = None if spectrum is None else _occupied_band(spectrum, notes)
    peaks = [] if spectrum is None else measure.distinct_peaks(spectrum, most=most_peaks)
    if channel is not None and spectrum is None:
        raise InputError("a zero-span trace has no channel power")
    return {
        "points": len(trace.x),
        "start_hz": float(trace.x[0]) if spectrum else trace.zero_span_hz,
        "stop_hz": float(trace.x[-1]) if spectrum else trace.zero_span_hz,
        "rbw_hz": trace.rbw_hz,
        "unit": trace.unit,
        "detector": trace.detector,
        "peak_hz": float(trace.x[top]) if spectrum else trace.zero_span_hz,
        "peak_level": float(trace.level[top]),
        "occupied_bandwidth_hz": band and band[1] - band[0],
        "occupied_band_hz": band,
        "peaks": [{"frequency_hz": float(trace.x[i]), "level": float(trace.level[i])} for i in peaks],
        "channel": _channel(spectrum, channel, notes) if spectrum and channel else None,
        "bursts": subject.envelope and _bursts(subject.envelope),
        **subject.facts,
        "notes": notes,
    }


def _occupied_band(spectrum: Trace, notes: list[str]) -> tuple[float, float] | None:
    if "widest_step_hz" in spectrum.settings:
        notes.append("The points are not evenly spaced, so their powers cannot be summed.")
        return None
    if max(spectrum.level[0], spectrum.level[-1]) > np.max(spectrum.level) - _EDGE_DB:
        notes.append(
            f"An end of the spectrum is within {_EDGE_DB:g} dB of its peak, "
            "so the occupied bandwidth may be that of the noise or of the span."
        )
    return measure.occupied_band(spectrum)


def _channel(spectrum: Trace, channel: Channel, notes: list[str]) -> Figures | None:
    if "widest_step_hz" in spectrum.settings:
        return None
    if spectrum.rbw_hz is None:
        raise InputError("channel power needs the trace's RBW, which the file does not state; give --rbw")
    if spectrum.unit == "dBm/Hz":
        raise InputError("channel power needs levels, and the trace is a density")
    if spectrum.detector not in (Detector.RMS, Detector.SAMPLE):
        notes.append("Channel power is true only with the RMS or sample detector; a peak detector reads high.")
    if spectrum.step > spectrum.rbw_hz:
        notes.append("The points are further apart than the RBW, so channel power can miss or overstate a tone.")
    middle_hz = float(spectrum.x[len(spectrum.x) // 2]) if channel.center_hz is None else channel.center_hz
    summed = measure.sliding_band_power(spectrum, channel.width_hz)

    def power(at_hz: float) -> float | None:
        reach_hz = channel.width_hz / 2 - spectrum.step
        covered = spectrum.x[0] <= at_hz - reach_hz and at_hz + reach_hz <= spectrum.x[-1]
        return decibels(float(np.interp(at_hz, summed.x, summed.power))) if covered else None

    main = power(middle_hz)
    if main is None:
        raise InputError("the channel does not lie inside the spectrum; check --channel-center and --channel-width")
    offsets = [count * channel.spacing_hz for count in (-2, -1, 1, 2)] if channel.spacing_hz else []
    levels = {offset_hz: power(middle_hz + offset_hz) for offset_hz in offsets}
    adjacent = [
        {"offset_hz": offset_hz, "power": level, "ratio_dbc": None if level is None else level - main}
        for offset_hz, level in levels.items()
    ]
    return {"center_hz": middle_hz, "width_hz": channel.width_hz, "power": main, "adjacent": adjacent}


def _bursts(envelope: Trace) -> Figures | None:
    """None for a steady signal. Bursts that the file's ends cut short do not count towards length or period."""
    threshold = bursts.on_threshold(envelope)
    if threshold is None:
        return None
    starts, ends = np.array(bursts.bursts(envelope, threshold)).T
    begun, finished = starts > envelope.x[0], ends < envelope.x[-1]
    lengths, periods = (ends - starts)[begun & finished], np.diff(starts[begun])
    on = envelope.level > threshold
    return {
        "count": len(starts),
        "first_start_s": float(starts[0]),
        "last_end_s": float(ends[-1]),
        "on_time_s": float(np.sum(ends - starts)),
        "duty": float(np.mean(on)),
        "length_s": float(np.median(lengths)) if len(lengths) else None,
        "period_s": float(np.median(periods)) if len(periods) else None,
        "mean_power": decibels(float(np.mean(envelope.power[on]))),
        "resolution_s": envelope.step,
    }
