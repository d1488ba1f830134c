"""Which of a file's traces is the measurement. The wrong one hides an emission, so a table in doubt is not guessed."""

import re

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.files.axes import levels
from pytest_radiocert.files.sheet import Sheet
from pytest_radiocert.files.traces.draft import Draft
from pytest_radiocert.messages import joined, msg

# The first that matches a heading is what its column holds.
_KINDS = {
    "reference": r"noise|floor|ambient|background|baseline|\b(bg|nf|ref|reference|spec|mask|threshold|off)\b|"
    r"雑音|ノイズ|フロア|背景|環境|バックグラウンド|無信号|基準|規格|規制|限界|閾|しきい",
    "minimum": r"\b(min|minimum|minhold|lowest|neg|negative)\b|(^|\s)-\s?(peak|pk)|最小|最低|ミニマム",
    "quasi_peak": r"quasi|\b(qp|qpk|q peak)\b|準尖頭|準せん頭|準ピーク",
    "rms": r"\brms\b|実効",
    "average": r"\b(av|avg|ave|cav|average|averaged|mean|median)\b|平均|アベレージ",
    "maximum": r"\b(max|maximum|maxhold|highest|peak|pk)\b|最大|最高|尖頭|せん頭|ピーク|マックス",
}
_WITHOUT_DEVICE = (
    r"ambient|background|暗雑音|暗ノイズ|背景|バックグラウンド|無信号"  # "noise" alone may be the device's
)
_MEASURED = r"(?<!no )signal|measure|result|emission|測定|結果|(?<!無)信号"  # "signal + noise" is no reference
# These count only in a column that has no absolute unit: "level after loss (dBm)" is a level.
_NOT_A_LEVEL = (
    r"\b(factor|af|loss|gain|att|atten|attenuation|offset|correction|corr|delta|diff|std|stdev|temp|temperature|"
    r"angle|azimuth|height|time|count|pol)\b|係数|ファクタ|損失|利得|減衰|補正[値量]|マージン|余裕|差|温度|角度|高さ|時間|時刻|回数"
)
_DETECTOR_KINDS = {Detector.PEAK: "maximum", Detector.RMS: "rms", Detector.QUASI_PEAK: "quasi_peak"}


def _words(heading: str) -> str:
    """With every Latin word standing alone: "AmpMin_dBm" gives "amp min d bm"."""
    return re.sub(
        r"_|(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[^A-Za-z])|(?<=[^\x00-\x7f])(?=[A-Za-z])", " ", heading
    ).lower()


def kind_of(heading: str) -> str:
    """What a heading says that its column holds: a key of `_KINDS`, or ""."""
    words = _words(heading)
    kind = next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), "")
    return "" if kind == "reference" and re.search(_MEASURED, words) else kind


def _is_without_device(heading: str) -> bool:
    return kind_of(heading) == "reference" and bool(re.search(_WITHOUT_DEVICE, _words(heading)))


def choose(
    sheet: Sheet, drafts: list[Draft], wanted: int | None, detector: Detector | None
) -> tuple[Draft, Floats, str]:
    """The trace, its levels as written, and their unit."""
    if wanted is not None and drafts and all(draft.number != wanted for draft in drafts):
        numbers = ", ".join(str(draft.number) for draft in drafts)
        raise sheet.error(
            msg("`trace` is {wanted}, but the file holds only trace {numbers}", wanted=wanted, numbers=numbers)
        )
    drafts = [draft for draft in drafts if wanted in (None, draft.number)]
    is_table = len(drafts) > 1 and drafts[0].heading is not None
    for draft in _by_headings(sheet, drafts, detector) if is_table else _by_settings(drafts, detector):
        if not (found := _levels(sheet, draft)):
            continue
        if wanted is None and (draft.is_ambient or _is_without_device(draft.heading or "")):
            raise sheet.error(
                msg(
                    "trace {number} is named as taken without the device; if it is the measurement, give `trace`",
                    number=draft.number,
                )
            )
        return draft, *found
    reasons = [
        msg("trace {number} {reason}", number=draft.number, reason=draft.unusable or msg("is blank"))
        for draft in drafts
    ]
    raise sheet.error(joined(reasons[:6]) or msg("holds no trace data"))


def _levels(sheet: Sheet, draft: Draft) -> tuple[Floats, str] | None:
    """None for a trace that is blank or is no spectrum."""
    if draft.unusable or draft.mode == "blank" or not any(row.cell(draft.level_index) for row in draft.rows):
        return None
    if draft.points is not None and draft.points != len(draft.rows):
        raise sheet.error(
            msg(
                "trace {number} has {rows} rows, but the file says {points:g} points; it is cut short or was edited",
                number=draft.number,
                rows=len(draft.rows),
                points=draft.points,
            )
        )
    values, unit = levels(sheet, draft.rows, draft.level_index, draft.unit)
    # No real sweep is level to the last digit.
    return (values, unit) if np.any(values != (values[0] if draft.heading is None else 0)) else None


def _by_settings(drafts: list[Draft], detector: Detector | None) -> list[Draft]:
    """An instrument's traces in its own order; but a max hold goes before the sweep that it holds, and minima last."""

    def rank(draft: Draft) -> tuple[bool, bool, int, bool]:
        alike = [other for other in drafts if (other.detector, other.range_hz) == (draft.detector, draft.range_hz)]
        reads_low = draft.is_ambient or draft.mode == "min_hold" or draft.detector is Detector.OTHER
        is_contradicted = detector is not None and draft.detector not in (None, detector)
        return reads_low, is_contradicted, alike[0].number, draft.mode != "max_hold"

    return sorted(drafts, key=rank)


def _by_headings(sheet: Sheet, drafts: list[Draft], detector: Detector | None) -> list[Draft]:
    """The one column of a table that its headings leave."""
    columns = [
        draft
        for draft in drafts
        if not re.search(_NOT_A_LEVEL, _words(draft.heading or "")) or draft.unit not in ("", "dB/m", "dBi")
    ]
    kinds = {draft.number: kind_of(draft.heading or "") for draft in columns}
    measured = [draft for draft in columns if kinds[draft.number] not in ("reference", "minimum")]
    wanted = _DETECTOR_KINDS.get(detector or Detector.PEAK)
    named = [draft for draft in measured if kinds[draft.number] == wanted]
    unnamed = [draft for draft in measured if not kinds[draft.number]]
    if len(named) == 1 and all(_bounds(sheet, named[0], other) for other in unnamed):
        return named
    filled = [draft for draft in measured if _levels(sheet, draft)]
    if len(filled) == 1:
        return filled
    listed = [
        msg("{number} for {heading}", number=each.number, heading=each.heading) if each.heading else str(each.number)
        for each in drafts
    ]
    raise sheet.error(
        msg(
            "has several columns of levels, and does not say which is the measurement; give `trace`: {choices}",
            choices=joined(listed[:12], ", "),
        )
    )


def _bounds(sheet: Sheet, upper: Draft, lower: Draft) -> bool:
    """Whether nothing in `lower` is lost by taking `upper`."""
    high, low = _levels(sheet, upper), _levels(sheet, lower)
    if high is None or low is None:
        return high is not None
    return high[1] == low[1] and upper.axis_index == lower.axis_index and bool(np.all(high[0] >= low[0]))
