"""Transmission of a two-port Touchstone file, through scikit-rf."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.refusals import refusal
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize

_OPTIONS = re.compile(r"^[ \t]*#(?:[ \t]*(?:[kmg]?hz|[syzgh]|db|ma|ri|r[ \t]+[\d.e+]+)\b)+[ \t]*(!.*)?$", re.I | re.M)
# Network analysers save power and time sweeps in this format too. The unit or a comment then shows it.
_OTHER_AXIS = re.compile(
    r"^[ \t]*#[ \t]*(dbm|[munp]?s|secs?|v|deg)[ \t]+[syz][ \t]+(?:db|ma|ri)\b"
    r"|^[ \t]*![ \t]*(power|time|level)\b[^\n:=]{0,40}?(?:(?:re|db|mag):)?S11"
    r"|^[ \t]*!.*sweep[ _]?(?:type|mode)\W{0,9}(pow(?:er)?|cw|time)\b",
    re.I | re.M,
)
_LOWEST_STOP_HZ = 1e3  # seconds and dBm stay far under this
_SUFFIX = re.compile(r"\.s(\d+)p", re.IGNORECASE)


def is_touchstone(path: Path, text: str) -> bool:
    """Whether the suffix or an option line with a reference resistance says so."""
    options = _OPTIONS.search(text[:20_000])
    other = _OTHER_AXIS.search(text[:20_000])
    return bool(
        _SUFFIX.fullmatch(path.suffix)
        or (other and other[1])
        or (options and re.search(r"\br\s+\d", options[0], re.IGNORECASE))
    )


def read_s21(path: Path, text: str) -> tuple[Floats, Floats, str]:
    """Frequencies in Hz, S21 in dB, and the unit in which the file writes its frequencies."""
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError as error:
        raise refusal(
            path, msg('reading Touchstone files needs scikit-rf: pip install "pytest-radiocert[touchstone]"')
        ) from error

    if other := _OTHER_AXIS.search(text[:20_000]):
        raise _not_frequency(path, other[1] or other[2] or other[3])
    text = "\n".join(filter(None, (normalize(line.partition("!")[0]) for line in text.split("\n")))) + "\n"
    suffix = _SUFFIX.fullmatch(path.suffix)
    ports = re.findall(r"\[number of ports\]\s*(\S*)", text, re.IGNORECASE) or [suffix[1] if suffix else "2"]
    if set(ports) != {"2"}:
        raise refusal(
            path, msg("has {count} port(s); a loss or gain is read from a two-port file (.s2p)", count=ports[0])
        )
    options = _OPTIONS.search(text)
    if options is None:
        raise refusal(path, msg("has no valid option line, like `# MHZ S DB R 50`, so its units are unknown"))
    # Network() would first try to unpickle the file. This parser only ever sees text.
    stream = io.StringIO(text[: options.start()] + _in_usual_order(options[0]) + text[options.end() :])
    stream.name = "network.s2p"
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            parsed = Touchstone(stream)
            frequency_hz, matrices = parsed.get_sparameter_arrays()
            s21_db = 20 * np.log10(np.abs(matrices[:, 1, 0]))
            matched = bool(np.allclose(parsed.z0, 50))
    except Exception as error:  # the parser reports damage as whatever its arithmetic raises
        raise refusal(
            path, msg("is not a valid two-port Touchstone file ({reason:.100})", reason=str(error))
        ) from error
    if not matched:
        raise refusal(path, msg("its reference impedance is not 50 ohms; renormalise it"))
    if not len(s21_db) or not np.all(np.abs(s21_db) < 300) or not np.all(np.abs(frequency_hz) < 1e13):
        raise refusal(path, msg("S21 is missing, zero or not a number at some frequency"))
    if np.min(frequency_hz) < 0 or np.max(frequency_hz) < _LOWEST_STOP_HZ:
        raise _not_frequency(path, f"{frequency_hz[0]:g} ... {frequency_hz[-1]:g} Hz")
    noise = parsed.noise
    if np.any(np.diff(frequency_hz) <= 0) or (noise is not None and np.shape(noise)[1:] != (5,)):
        raise refusal(path, msg("its frequencies do not rise from row to row"))
    return np.round(frequency_hz, 4), s21_db, str(parsed.frequency_unit)


def _not_frequency(path: Path, sign: str) -> InputError:
    return refusal(
        path, msg("the axis of this Touchstone file is not frequency ({sign}); save a frequency sweep", sign=sign)
    )


def _in_usual_order(options: str) -> str:
    """The standard allows the options in any order and any left out; scikit-rf reads them by position."""
    defaults = {r"[kmg]?hz": "ghz", r"[syzgh]": "s", r"db|ma|ri": "ma", r"r\s+\S+": "r 50"}
    found = ((re.search(rf"\b(?:{pattern})\b", options.lower()), default) for pattern, default in defaults.items())
    return "# " + " ".join(match[0] if match else default for match, default in found)
