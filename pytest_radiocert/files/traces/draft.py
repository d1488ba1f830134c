"""What a vendor's module finds in a file, before it is checked and joined with what the user gave."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Setting
from pytest_radiocert.files.axes import HERTZ, SECONDS
from pytest_radiocert.files.sheet import Row, Sheet, is_unit, key_of, split_quantity
from pytest_radiocert.messages import msg

_DETECTORS = {
    Detector.PEAK: r"(auto|max|pos|positive|plus|cispr)?(peak|pk)|pos|positive|ape",
    Detector.SAMPLE: r"samp(le)?",
    Detector.RMS: r"rms|(avg|average)v?rms",
    Detector.QUASI_PEAK: r"(cispr)?(quasi(peak)?|qp(k|d|eak)?)",
}
_MODES = {
    "max_hold": r"maxh(old)?",
    "min_hold": r"minh(old)?",
    "average": r"aver|avg",
    "blank": r"blan|^off$",
    "view": r"view",
    "write": r"writ|normal|live|^none$",
}

_FILTER_KEYS = (
    "rbwfilterbw",
    "rbwfilter",
    "rbwfiltertype",
    "rbwtype",
    "rbwwindowtype",
    "filtertype",
    "filtershape",
    "filter",
    "emcstandard",
    "フィルタ",
    "フィルター",
    "rbw",
    "resolutionbandwidth",
)
EMI_RBW_KEYS = ("rbw6db", "rbwcispr", "rbwemi")
_EMI_FILTER = re.compile(r"cispr|(?<![a-z])(emi|mil)|(?<![\d.])6 ?db|impulse", re.IGNORECASE)
_VBW_KEYS = ("vbw", "videobandwidth")
_VBW_SWITCHES = ("vbwenable", "vbwenabled", "vbwstate", "videobandwidthenable", "videofilter")
_REMARK = re.compile(r" *\(.*\)$")
_OFF = ("false", "off", "disabled", "none", "オフ")


@dataclass
class Draft:
    """One trace of a file: where its numbers are, and what the file says about them. "" and None are unknown."""

    number: int
    rows: list[Row]
    level_index: int = 1
    axis_index: int | None = 0
    """None where the points are spread evenly over `range_hz`."""
    axis_unit: str = ""
    unit: str = ""
    heading: str | None = None
    """Its column's heading, in a table that says nothing else about it. None in an instrument's own layout."""
    rbws_hz: list[float] = field(default_factory=list)
    """More than one where ranges of the trace differ."""
    detector: Detector | None = None
    mode: str | None = None
    points: float | None = None
    range_hz: tuple[float, float] | None = None
    noise_bandwidth: float = GAUSSIAN_NOISE_BANDWIDTH
    """Of the filter, over its 3 dB width."""
    stated_noise_bandwidth: float | None = None
    """Over the RBW as written, where the file gives it."""
    is_ambient: bool = False
    unusable: str = ""
    """Why its numbers are not levels."""
    settings: dict[str, Setting] = field(default_factory=dict)


def detector_named(name: str) -> Detector | None:
    """The detector that an instrument's word stands for. "Auto" names none."""
    key = key_of(name)
    if key in ("", "auto"):
        return None
    if name.lstrip().startswith("-"):
        return Detector.OTHER  # the negative peak
    return next((detector for detector, words in _DETECTORS.items() if re.fullmatch(words, key)), Detector.OTHER)


def mode_named(name: str) -> str | None:
    """The trace mode that an instrument's word stands for."""
    return next((mode for mode, words in _MODES.items() if re.search(words, key_of(name))), None)


class Header:
    """Settings written a row each, as `key, value, unit` or `key: value unit`. Keys are given as `key_of` has them."""

    def __init__(self, sheet: Sheet, rows: list[Row]) -> None:
        self._sheet = sheet
        self._rows: dict[str, list[Row]] = {}
        for row in rows:
            key, *inline = re.split(r"[:=]", row.cells[0], maxsplit=1)
            values = [value.strip() for value in inline if value.strip()] + row.cells[1:]
            self._rows.setdefault(key_of(key), []).append(Row(row.line, values))

    def _matching(self, keys: tuple[str, ...]) -> list[Row]:
        return [row for key in keys for row in self._rows.get(key, []) if row.cells]

    def text(self, *keys: str, index: int = 0) -> str:
        """The value of the first of `keys` that is there; with `index`, a later value of its row."""
        return next((row.cell(index) for row in self._matching(keys)), "")

    def _quantities(self, keys: tuple[str, ...]) -> Iterator[tuple[float, str, Row]]:
        for row in self._matching(keys):
            own = next((cell for cell in row.cells if cell and is_unit(cell)), "")
            # Numbers after the last unit are something else: Tektronix puts the acquisition's times there.
            last = max((place for place, cell in enumerate(row.cells) if is_unit(cell)), default=0)
            cells = row.cells[:last] if any(map(split_quantity, row.cells[:last])) else row.cells
            for parts in filter(None, (split_quantity(_REMARK.sub("", cell)) for cell in cells)):
                yield self._sheet.number(parts[0], row), parts[1] or own, row

    def number(self, *keys: str) -> float | None:
        """The first number under `keys`, whatever its unit."""
        return next((value for value, _, _ in self._quantities(keys)), None)

    def all_hertz(self, *keys: str, unit: str = "Hz") -> list[float]:
        """Every frequency under `keys`. `unit` is the vendor's for a bare number; with "", those are left out."""
        found = []
        for value, own, row in self._quantities(keys):
            if own and own.lower() not in HERTZ:
                raise self._sheet.error(msg("{unit!r} is not a unit of frequency", unit=own), row)
            if own or unit:
                found.append(round(value * HERTZ[(own or unit).lower()], 4))
        return found

    def hertz(self, *keys: str, unit: str = "Hz") -> float | None:
        """The first frequency under `keys`."""
        return next(iter(self.all_hertz(*keys, unit=unit)), None)

    def seconds(self, *keys: str) -> float | None:
        """The first time under `keys`."""
        found = ((value, SECONDS.get(own.lower() or "s")) for value, own, _ in self._quantities(keys))
        return next((value * scale for value, scale in found if scale), None)

    def range_hz(self) -> tuple[float, float] | None:
        """Start and stop, as written or from centre and span."""
        center, span = self.hertz("centerfrequency", "centerfreq"), self.hertz("span", "spanfreq")
        start = self.hertz("start", "startfrequency", "startfreq")
        stop = self.hertz("stop", "stopfrequency", "stopfreq")
        if center is not None and span is not None and (span == 0 or start is None or stop is None):
            return center - span / 2, center + span / 2
        return None if start is None or stop is None else (start, stop)

    def settings(self, model: str, unit: str = "Hz") -> dict[str, Setting]:
        """The settings that most vendors write under much the same names."""
        settings: dict[str, Setting] = {
            "model": model or None,
            "sweep_time_s": self.seconds("swt", "sweeptime", "sweeptimes"),
            "attenuation_db": self.number("attenuation", "rfatt", "rfattenuation", "actualrfattenuation", "inputatten"),
            "vbw_hz": self._vbw_hz(unit),
            "level_offset_db": self.number("leveloffset", "refleveloffset", "refoffset"),
        }
        is_emi = self.text("emifilter").lower() in ("on", "true") or self._matching(EMI_RBW_KEYS)
        if is_emi or any(_EMI_FILTER.search(row.text) for row in self._matching(_FILTER_KEYS)):
            settings["rbw_width_db"] = 6
        return settings

    def _vbw_hz(self, unit: str) -> float | None:
        """The narrowest that is stated. A video filter that is switched off keeps its width in the file."""
        words = {cell.lower() for row in self._matching(_VBW_SWITCHES) for cell in row.cells}
        if words & set(_OFF) and not words & {"true", "on"}:
            return None
        return min((hz for hz in self.all_hertz(*_VBW_KEYS, unit=unit) if hz > 0), default=None)


def split_at(sheet: Sheet, *markers: str) -> tuple[list[Row], list[Row]]:
    """The rows before and after the first whose key starts with one of `markers` and which has no value."""
    for place, row in enumerate(sheet.rows):
        if len(row.cells) == 1 and key_of(row.cells[0]).startswith(markers):
            return sheet.rows[:place], sheet.rows[place + 1 :]
    raise sheet.error(msg("ends before its trace data; the file is cut short, or holds only settings"))


def split_at_numbers(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows before the first that starts with a number, and the rest."""
    first = next((place for place, row in enumerate(rows) if row.is_data), len(rows))
    return rows[:first], rows[first:]


def sections(rows: list[Row], pattern: str) -> tuple[list[Row], list[list[Row]]]:
    """The rows before the first whose text matches `pattern`, and each stretch that starts with such a row."""
    matches = re.compile(pattern, re.IGNORECASE).match
    starts = [place for place, row in enumerate(rows) if not row.cells[0][:1].isdigit() and matches(row.text)]
    ends = [*starts[1:], len(rows)]
    return rows[: starts[0]] if starts else rows, [rows[start:end] for start, end in zip(starts, ends, strict=False)]


def first_keys(sheet: Sheet, count: int) -> list[str]:
    """The key of each of the file's first rows."""
    return [key_of(row.cells[0].partition(":")[0]) for row in sheet.rows[:count]]
