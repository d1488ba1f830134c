"""The figures that `radiocert analyze` prints."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pytest_radiocert.dsp import bursts, measure
from pytest_radiocert.dsp.spectrum import Envelope, gaussian_spectra, periodogram
from pytest_radiocert.dsp.trace import Detector, Trace, to_level
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.iq import IqFile
from pytest_radiocert.messages import msg
from pytest_radiocert.units import decibels, hertz_text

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
    return Subject(trace if swept else None, None if swept else trace, facts, _trace_notes(trace))


def _trace_notes(trace: Trace) -> list[str]:
    notes: list[str] = []
    levels = trace.settings.get("levels")
    if levels == "uncalibrated":
        notes.append(msg("The levels are uncalibrated dB, not dBm; see --full-scale."))
    elif levels == "declared":
        notes.append(msg("The levels rest on --full-scale, which holds only near the frequency where it was found."))
    elif levels == "unit_not_stored" and trace.unit == "dB":
        notes.append(msg("A tinySA does not store the unit of its levels; give --unit, as the instrument showed it."))
    if trace.settings.get("rbw_width_db") == 6:
        notes.append(msg("The filter is an EMI one: its RBW is its width at 6 dB."))
    return notes


def of_iq(recording: IqFile, rbw_hz: float | None, full_scale_dbm: float | None, smoothing_s: float | None) -> Subject:
    """The mean spectrum and the envelope of a recording."""
    if recording.full_scale_dbm is not None and full_scale_dbm is not None and not recording.level_doubt:
        raise InputError(msg("{path}: the file fixes its own level; leave --full-scale out", path=recording.path))
    scale_db = recording.full_scale_dbm if full_scale_dbm is None else full_scale_dbm
    unit, scale_db = ("dBFS", 0.0) if scale_db is None else ("dBm", scale_db)
    statistics, rate_hz, center_hz = recording.statistics(), recording.sample_rate_hz, recording.center_hz or 0.0
    if not statistics.mean_power:
        raise InputError(msg("{path}: every sample is zero", path=recording.path))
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

    usable_hz = recording.usable_offsets_hz
    facts = {
        "kind": "iq",
        "samples": recording.count,
        "sample_rate_hz": rate_hz,
        "center_hz": recording.center_hz,
        "duration_s": recording.duration_s,
        "mean_power": decibels(statistics.mean_power) + scale_db,
        "peak_to_average_db": decibels(statistics.peak_power / statistics.mean_power),
        "clipped_share": statistics.clipped_share,
        "format": recording.format,
        "usable_band_hz": usable_hz and [center_hz + offset_hz for offset_hz in usable_hz],
        "joins": list(recording.joins),
    }
    doubts = [recording.level_doubt] if recording.level_doubt and full_scale_dbm is None else []
    return Subject(spectrum, envelope, facts, [*recording.notes, *doubts, *_iq_notes(recording)])


def _iq_notes(recording: IqFile) -> list[str]:
    notes: list[str] = []
    if recording.center_hz is None:
        notes.append(msg("Frequencies are offsets from the centre; see --center."))
    if share := recording.statistics().clipped_share:
        notes.append(
            msg(
                "Clipped: {share:.3g} % of the I and Q values are cut off, which widens the spectrum.",
                share=100 * share,
            )
        )
    if recording.usable_offsets_hz:
        low, high = (hertz_text(hz, signed=True) for hz in recording.usable_offsets_hz)
        notes.append(
            msg(
                "The file is flat only from {low} to {high} off its centre; beyond that it reads low.",
                low=low,
                high=high,
            )
        )
    if recording.joins:
        notes.append(
            msg(
                "The file joins {count} captures. The joins widen the spectrum and upset the burst timing.",
                count=len(recording.joins) + 1,
            )
        )
    return notes


def figures(subject: Subject, channel: Channel | None, most_peaks: int) -> Figures:
    """Every figure, with None for those that the file cannot give."""
    spectrum, notes = subject.spectrum, list(subject.notes)
    trace = spectrum or subject.envelope
    assert trace is not None
    top = int(np.argmax(trace.level))
    band = None if spectrum is None else _occupied_band(spectrum, notes)
    peaks = [] if spectrum is None else measure.distinct_peaks(spectrum, most=most_peaks)
    if channel is not None and spectrum is None:
        raise InputError(msg("a zero-span trace has no channel power"))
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
        notes.append(msg("The points are not evenly spaced, so their powers cannot be summed."))
        return None
    if max(spectrum.level[0], spectrum.level[-1]) > np.max(spectrum.level) - _EDGE_DB:
        notes.append(
            msg(
                "An end of the spectrum is within {depth:g} dB of its peak, "
                "so the occupied bandwidth may be that of the noise or of the span.",
                depth=_EDGE_DB,
            )
        )
    return measure.occupied_band(spectrum)


def _channel(spectrum: Trace, channel: Channel, notes: list[str]) -> Figures | None:
    if "widest_step_hz" in spectrum.settings:
        return None
    if spectrum.rbw_hz is None:
        raise InputError(msg("channel power needs the trace's RBW, which the file does not state; give --rbw"))
    if spectrum.unit == "dBm/Hz":
        raise InputError(msg("channel power needs levels, and the trace is a density"))
    if spectrum.detector not in (Detector.RMS, Detector.SAMPLE):
        notes.append(msg("Channel power is true only with the RMS or sample detector; a peak detector reads high."))
    if spectrum.step > spectrum.rbw_hz:
        notes.append(msg("The points are further apart than the RBW, so channel power can miss or overstate a tone."))
    middle_hz = float(spectrum.x[len(spectrum.x) // 2]) if channel.center_hz is None else channel.center_hz
    summed = measure.sliding_band_power(spectrum, channel.width_hz)

    def power(at_hz: float) -> float | None:
        reach_hz = channel.width_hz / 2 - spectrum.step
        covered = spectrum.x[0] <= at_hz - reach_hz and at_hz + reach_hz <= spectrum.x[-1]
        return decibels(float(np.interp(at_hz, summed.x, summed.power))) if covered else None

    main = power(middle_hz)
    if main is None:
        raise InputError(
            msg("the channel does not lie inside the spectrum; check --channel-center and --channel-width")
        )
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
