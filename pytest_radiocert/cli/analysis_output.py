"""The figures of `radiocert analyze` as text and as a plot."""

from collections.abc import Iterator
from pathlib import Path

from rich.cells import cell_len

from pytest_radiocert.cli.analysis import Figures, Subject
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import Language, msg, translate
from pytest_radiocert.units import hertz_text, seconds_text

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_NAME_WIDTH = 20


def summary(figures: Figures, language: Language) -> str:
    """A line per figure, then the notes."""
    rows = [(translate(name, language), translate(value, language)) for name, value in _lines(figures)]
    lines = [name + " " * max(_NAME_WIDTH - cell_len(name), 1) + value for name, value in rows]
    return "\n".join(lines + [translate(msg("note: {note}", note=note), language) for note in figures["notes"]])


def _lines(figures: Figures) -> Iterator[tuple[str, str]]:
    def level(value: float) -> str:
        return f"{value:.2f} {figures['unit']}"

    def level_at(value: float, frequency_hz: float) -> str:
        return msg("{level} at {frequency}", level=level(value), frequency=hertz_text(frequency_hz))

    if figures["kind"] == "iq":
        rate, length = hertz_text(figures["sample_rate_hz"]), seconds_text(figures["duration_s"])
        yield (
            msg("recording"),
            msg("{count} samples at {rate} ({length})", count=figures["samples"], rate=rate, length=length),
        )
        mean, crest_db = level(figures["mean_power"]), figures["peak_to_average_db"]
        yield msg("mean power"), msg("{level}, peak {crest:.2f} dB higher", level=mean, crest=crest_db)
    for key, value in figures.get("settings", {}).items():
        yield key, f"{value:.9g}" if isinstance(value, float) else str(value)
    start, stop, points = hertz_text(figures["start_hz"]), hertz_text(figures["stop_hz"]), figures["points"]
    if figures["kind"] == "zero_span":
        yield msg("range"), msg("zero span at {frequency}, {points} points", frequency=start, points=points)
    else:
        yield msg("range"), msg("{start} to {stop}, {points} points", start=start, stop=stop, points=points)
    yield "RBW", msg("unknown") if figures["rbw_hz"] is None else hertz_text(figures["rbw_hz"])
    yield msg("detector"), figures["detector"] or msg("unknown")
    yield msg("highest point"), level_at(figures["peak_level"], figures["peak_hz"])
    for rank, peak in enumerate(figures["peaks"], 1):
        yield msg("peak {rank}", rank=rank), level_at(peak["level"], peak["frequency_hz"])
    if band := figures["occupied_band_hz"]:
        width, low, high = map(hertz_text, (band[1] - band[0], *band))
        yield msg("99 % bandwidth"), msg("{width} ({low} to {high})", width=width, low=low, high=high)
    if channel := figures["channel"]:
        width, center = hertz_text(channel["width_hz"]), hertz_text(channel["center_hz"])
        power = level(channel["power"])
        yield msg("channel power"), msg("{level} in {width} at {center}", level=power, width=width, center=center)
        for side in channel["adjacent"]:
            found = side["power"] is not None and f"{side['ratio_dbc']:.2f} dBc, {level(side['power'])}"
            yield f"  {hertz_text(side['offset_hz'], signed=True)}", found or msg("outside the spectrum")
    if bursts := figures["bursts"]:
        share = f"{seconds_text(bursts['on_time_s'])} ({100 * bursts['duty']:.1f} %)"
        count, power = bursts["count"], level(bursts["mean_power"])
        yield msg("bursts"), msg("{count}, on for {time} at {level}", count=count, time=share, level=power)
        for key, name in (("length_s", msg("  median length")), ("period_s", msg("  median period"))):
            if bursts[key] is not None:
                yield name, seconds_text(bursts[key])


def plot(subject: Subject, figures: Figures, path: Path) -> None:
    """Draw the spectrum with its peaks and occupied band, and under it power against time."""
    if path.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(msg("--plot: {path} must end in {suffixes}", path=path, suffixes=", ".join(_PLOT_SUFFIXES)))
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
        raise InputError(
            msg("--plot: {path} cannot be written: {reason}", path=path, reason=error.strerror or error)
        ) from error
