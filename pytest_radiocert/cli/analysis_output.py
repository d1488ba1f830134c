"""The figures of `radiocert analyze` as text and as a plot."""

from collections.abc import Iterator
from pathlib import Path

from pytest_radiocert.cli.analysis import Figures, Subject
from pytest_radiocert.errors import InputError
from pytest_radiocert.units import hertz_text, seconds_text

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def summary(figures: Figures) -> str:
    """A line per figure, then the notes."""
    lines = [f"{name:<20}{value}" for name, value in _lines(figures)]
    return "\n".join(lines + [f"note: {note}" for note in figures["notes"]])


def _lines(figures: Figures) -> Iterator[tuple[str, str]]:
    def level(value: float) -> str:
        return f"{value:.2f} {figures['unit']}"

    if figures["kind"] == "iq":
        rate, length = hertz_text(figures["sample_rate_hz"]), seconds_text(figures["duration_s"])
        yield "recording", f"{figures['samples']} samples at {rate} ({length})"
        yield "mean power", f"{level(figures['mean_power'])}, peak {figures['peak_to_average_db']:.2f} dB higher"
    for key, value in figures.get("settings", {}).items():
        yield key, f"{value:.9g}" if isinstance(value, float) else str(value)
    start, stop = hertz_text(figures["start_hz"]), hertz_text(figures["stop_hz"])
    where = f"zero span at {start}" if figures["kind"] == "zero_span" else f"{start} to {stop}"
    yield "range", f"{where}, {figures['points']} points"
    yield "RBW", "unknown" if figures["rbw_hz"] is None else hertz_text(figures["rbw_hz"])
    yield "detector", figures["detector"] or "unknown"
    yield "highest point", f"{level(figures['peak_level'])} at {hertz_text(figures['peak_hz'])}"
    for rank, peak in enumerate(figures["peaks"], 1):
        yield f"peak {rank}", f"{level(peak['level'])} at {hertz_text(peak['frequency_hz'])}"
    if band := figures["occupied_band_hz"]:
        yield "99 % bandwidth", f"{hertz_text(band[1] - band[0])} ({hertz_text(band[0])} to {hertz_text(band[1])})"
    if channel := figures["channel"]:
        window = f"{hertz_text(channel['width_hz'])} at {hertz_text(channel['center_hz'])}"
        yield "channel power", f"{level(channel['power'])} in {window}"
        for side in channel["adjacent"]:
            found = side["power"] is not None and f"{side['ratio_dbc']:.2f} dBc, {level(side['power'])}"
            yield f"  {hertz_text(side['offset_hz'], signed=True)}", found or "outside the spectrum"
    if found_bursts := figures["bursts"]:
        share = f"{seconds_text(found_bursts['on_time_s'])} ({100 * found_bursts['duty']:.1f} %)"
        yield "bursts", f"{found_bursts['count']}, on for {share} at {level(found_bursts['mean_power'])}"
        for name in ("length", "period"):
            if found_bursts[f"{name}_s"] is not None:
                yield f"  median {name}", seconds_text(found_bursts[f"{name}_s"])


def plot(subject: Subject, figures: Figures, path: Path) -> None:
    """Draw the spectrum with its peaks and occupied band, and under it power against time."""
    if path.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"--plot: {path} must end in {', '.join(_PLOT_SUFFIXES)}")
    from matplotlib.figure import Figure

    wanted = ((subject.spectrum, 1e-6, "Frequency (MHz)"), (subject.envelope, 1e3, "Time (ms)"))
    panels = [(trace, scale, label) for trace, scale, label in wanted if trace is not None]
    figure = Figure(figsize=(9, 3.6 * len(panels)), layout="constrained")
    for place, (trace, scale, label) in enumerate(panels, 1):
        axes = figure.add_subplot(len(panels), 1, place, xlabel=label, ylabel=f"Level ({trace.unit})")
        axes.plot(trace.x * scale, trace.level, linewidth=0.7)
        axes.set_ylim(bottom=max(axes.get_ylim()[0], float(trace.level.max()) - 150))
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
        if trace is subject.spectrum:
            peaks = figures["peaks"]
            axes.plot([peak["frequency_hz"] * scale for peak in peaks], [peak["level"] for peak in peaks], "v")
            if band := figures["occupied_band_hz"]:
                axes.axvspan(band[0] * scale, band[1] * scale, alpha=0.1, label="99 % of the power")
                axes.legend(loc="upper right")
    try:
        figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError(f"--plot: {path} cannot be written: {error.strerror or error}") from error
