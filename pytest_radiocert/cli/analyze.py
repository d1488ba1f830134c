"""`radiocert analyze`: figures from one trace or IQ file, with no limit and no verdict."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from pytest_radiocert import units
from pytest_radiocert.errors import InputError, NotMeasuredError
from pytest_radiocert.messages import Language, msg, translate

_FILE_KEYS = re.compile(r"`(format|sample_rate|center|unit|rbw|detector|frequency_unit|trace|full_scale)`")


def _quantity(option: str, text: str | None, dimension: units.Dimension, *, positive: bool = True) -> float | None:
    """On a command line, a bare number is in the base unit: --sample-rate 61.44e6."""
    if text is None:
        return None
    bare = re.fullmatch(r"[+-]?[\d.]+([eE][+-]?\d+)?", text.strip())
    try:
        value = units.parse(f"{text} {dimension.base}" if bare else text, dimension)
    except InputError as error:
        raise InputError(msg("{option}: {problem}", option=option, problem=error)) from error
    if positive and value <= 0:
        raise InputError(msg("{option}: must be greater than zero", option=option))
    return value


def analyze(
    file: Annotated[Path, typer.Argument(help="A saved trace or an IQ recording.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Write a plot to this .png, .svg or .pdf file.")] = None,
    format: Annotated[
        str | None, typer.Option(help="Raw IQ: cf32, ci16, ci8, cu8, text, iqw-pairs or iqw-blocks.")
    ] = None,
    sample_rate: Annotated[str | None, typer.Option(help="IQ: like 61.44MHz.")] = None,
    center: Annotated[str | None, typer.Option(help="IQ: the frequency that it was recorded at.")] = None,
    full_scale: Annotated[str | None, typer.Option(help="IQ, SDR sweep: the level that reads 0 dB.")] = None,
    smoothing: Annotated[str | None, typer.Option(help="IQ: time averaged per point of burst timing.")] = None,
    rbw: Annotated[str | None, typer.Option(help="Trace: its RBW, if not in the file. IQ: the RBW to use.")] = None,
    unit: Annotated[str | None, typer.Option(help="Trace: the unit of its levels, if not in the file.")] = None,
    frequency_unit: Annotated[str | None, typer.Option(help="Trace: Hz, kHz, MHz or GHz, if not in the file.")] = None,
    detector: Annotated[str | None, typer.Option(help="Trace: peak, sample, rms or quasi_peak.")] = None,
    trace: Annotated[int | None, typer.Option(help="Trace: which of several traces or columns.")] = None,
    channel_width: Annotated[str | None, typer.Option(help="Sum the power in a channel this wide.")] = None,
    channel_spacing: Annotated[str | None, typer.Option(help="Also sum the adjacent channels this far apart.")] = None,
    channel_center: Annotated[str | None, typer.Option(help="Default: the middle of the spectrum.")] = None,
    peaks: Annotated[int, typer.Option(min=0, max=1000, help="How many peaks to list.")] = 5,
    lang: Annotated[str, typer.Option(help="en or ja, for the summary and for errors in the file.")] = "en",
) -> None:
    """Summarise a trace or IQ file: peaks, occupied bandwidth, channel power and burst timing."""
    from pytest_radiocert.cli import analysis, analysis_output
    from pytest_radiocert.dsp.trace import Detector
    from pytest_radiocert.files import is_iq
    from pytest_radiocert.files.iq import open_iq
    from pytest_radiocert.files.traces import read_trace

    if lang not in ("en", "ja"):
        raise InputError(msg("--lang: {lang!r} is unknown; give en or ja", lang=lang))
    language: Language = "ja" if lang == "ja" else "en"
    rbw_hz = _quantity("--rbw", rbw, units.FREQUENCY)
    spacing_hz = _quantity("--channel-spacing", channel_spacing, units.FREQUENCY)
    width_hz = _quantity("--channel-width", channel_width, units.FREQUENCY) or spacing_hz
    middle_hz = _quantity("--channel-center", channel_center, units.FREQUENCY, positive=False)
    full_scale_dbm = _quantity("--full-scale", full_scale, units.POWER, positive=False)
    if middle_hz is not None and width_hz is None:
        raise InputError(msg("--channel-center needs --channel-width or --channel-spacing"))
    detector_name = detector and detector.lower().replace("-", "_")
    if detector_name is not None and detector_name not in list(Detector):
        raise InputError(msg("--detector: {name!r} is not one of {names}", name=detector, names=", ".join(Detector)))
    try:
        if is_iq(file, format) or sample_rate is not None:
            _refuse("IQ", unit=unit, frequency_unit=frequency_unit, detector=detector, trace=trace)
            recording = open_iq(
                file,
                format=format,
                sample_rate_hz=_quantity("--sample-rate", sample_rate, units.RATE),
                center_hz=_quantity("--center", center, units.FREQUENCY, positive=False),
            )
            subject = analysis.of_iq(recording, rbw_hz, full_scale_dbm, _quantity("--smoothing", smoothing, units.TIME))
        else:
            _refuse(msg("a trace"), center=center, smoothing=smoothing)
            given = Detector(detector_name) if detector_name else None
            subject = analysis.of_trace(
                read_trace(
                    file,
                    unit=unit,
                    rbw_hz=rbw_hz,
                    detector=given,
                    frequency_unit=frequency_unit,
                    trace=trace,
                    full_scale_dbm=full_scale_dbm,
                )
            )
    except (InputError, NotMeasuredError) as error:
        # The readers name the keys of a bench file; here the same things are options.
        shown = translate(str(error), language)
        raise InputError(_FILE_KEYS.sub(lambda key: "--" + key[1].replace("_", "-"), shown)) from error
    channel = None if width_hz is None else analysis.Channel(width_hz, spacing_hz, middle_hz)
    figures = analysis.figures(subject, channel, peaks)
    if plot is not None:
        analysis_output.plot(subject, figures, plot)
    print(json.dumps(figures, indent=2) if as_json else analysis_output.summary(figures, language))


def _refuse(kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(msg("--{option} does not apply to {kind}", option=name.replace("_", "-"), kind=kind))
