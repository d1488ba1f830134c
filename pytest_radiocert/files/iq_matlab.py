"""IQ in a MATLAB file: as vector signal analysers save it, as R&S does, or as one complex vector."""

from collections.abc import Iterator
from pathlib import Path

from pytest_radiocert.files.iq_rohde_schwarz import require_one_complex_channel
from pytest_radiocert.files.matfile import Plane, Variable, variables_in
from pytest_radiocert.files.refusals import refusal, stated_number
from pytest_radiocert.files.samples import Contents, Parts, Store, interleaved
from pytest_radiocert.files.sheet import key_of
from pytest_radiocert.messages import msg
from pytest_radiocert.units import decibels

Variables = dict[str, Variable]

_RATE_NAMES = ("fs", "fshz", "samplerate", "sampleratehz", "samprate", "samplingrate", "ch1clockhz")
_CENTER_NAMES = ("fc", "fchz", "centerfrequency", "centerfrequencyhz", "centerfreq", "ch1cfrequencyhz")
_TIME_DOMAIN = 2


def read_mat(path: Path) -> Contents:
    """The one recording in the file, with the rate and centre that variables beside it state."""
    variables = variables_in(path)
    if "Y" in variables and "XDelta" in variables:
        return _from_analyser(path, variables)
    if "Ch1_Data" in variables:
        channels = _scalar(path, variables, "numberofchannels") or 1
        layout = str(variables["Format"].value()) if "Format" in variables else "complex"
        require_one_complex_channel(path, "MATLAB .mat", f"{channels:g}", layout)
    return Contents(
        _store(path, variables), _scalar(path, variables, *_RATE_NAMES), _scalar(path, variables, *_CENTER_NAMES)
    )


def _scalar(path: Path, variables: Variables, *keys: str) -> float | None:
    found = [each for each in variables.values() if key_of(each.name) in keys and (each.size == 1 or each.is_text)]
    values = {stated_number(path, each.name, each.value()) for each in found}
    if len(values) > 1:
        raise refusal(
            path, msg("its MATLAB variables {names} disagree; keep one", names=", ".join(each.name for each in found))
        )
    return values.pop() if values else None


def _from_analyser(path: Path, variables: Variables) -> Contents:
    """`Y` holds volts, `XDelta` apart in time."""
    step_s, center_hz = _scalar(path, variables, "xdelta") or 0.0, _scalar(path, variables, "inputcenter")
    if _scalar(path, variables, "xdomain") not in (None, _TIME_DOMAIN) or not variables["Y"].is_complex or step_s <= 0:
        raise refusal(
            path, msg("Y in this MATLAB .mat file is not complex samples against time; save the IQ recording")
        )
    low_hz, high_hz = _scalar(path, variables, "freqvalidmin"), _scalar(path, variables, "freqvalidmax")
    # Without those two, the analyser itself takes the span as the rate over 1.28.
    usable_hz = (-0.5 / 1.28 / step_s, 0.5 / 1.28 / step_s)
    if low_hz is not None and high_hz is not None and low_hz < high_hz:
        middle_hz = (low_hz + high_hz) / 2 if center_hz is None else center_hz
        usable_hz = (low_hz - middle_hz, high_hz - middle_hz)
    store, ohms = _store(path, {"Y": variables["Y"]}), _scalar(path, variables, "inputrefimped") or 50.0
    rate_hz = float(f"{1 / step_s:.12g}")
    if store.dtype.kind != "f" or ohms < 0:
        return Contents(store, rate_hz, center_hz, usable_offsets_hz=usable_hz)
    doubt = msg(
        "Y is taken as peak volts across {ohms:g} ohms, which is unconfirmed. If it is RMS, levels are 3 dB higher.",
        ohms=ohms,
    )
    return Contents(store, rate_hz, center_hz, decibels(1000 / (2 * ohms)), usable_hz, level_doubt=doubt)


def _store(path: Path, variables: Variables) -> Store:
    """One complex vector; or else vectors named I and Q; or else one real array with two columns."""
    arrays = [each for each in variables.values() if not each.is_text and each.size > 1]
    vectors = [each for each in arrays if max(each.shape) == each.size]
    named = {each.name.lower(): each for each in vectors}
    found = [each for each in arrays if each.is_complex]
    if len(found) == 1 and found[0] in vectors:
        return _paired(found[0], found[0].imaginary(), found[0].size)
    if not found and "i" in named and "q" in named:
        i, q = named["i"], named["q"]
        if (i.size, i.dtype) == (q.size, q.dtype):
            return _paired(i, q.real, i.size)
    columns = [each for each in arrays if each.shape[1:] == (2,) and each.shape[0] > 2]
    if not found and len(columns) == 1:
        count = columns[0].shape[0]
        return _paired(columns[0], columns[0].real.after(count), count)
    held = ", ".join(f"{each.name} ({'x'.join(map(str, each.shape))})" for each in (found or arrays)[:8])
    raise refusal(
        path,
        msg(
            "this MATLAB .mat file must hold one complex vector, outside any struct or cell; its arrays are: {held}",
            held=held or "-",
        ),
    )


def _paired(i: Variable, q: Plane, count: int) -> Store:
    def parts() -> Iterator[Parts]:
        return interleaved(i.real.blocks(count), q.blocks(count), i.dtype)

    return Store(q.path, i.dtype, count, parts)
