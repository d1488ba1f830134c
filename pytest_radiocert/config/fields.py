"""Building blocks of the file models: the base class, and field types that carry units."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator

from pytest_radiocert import units
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize

T = TypeVar("T")

TILDE = re.compile("[～〜~]")
_BETWEEN_ITEMS = re.compile(r"[、､]|(?<!\d)[,，]|,(?!\d)|，(?!\d{3}[\d，.]*\s*[^\d\s，.])|，(?=\d{4})")
_JAPANESE_COMMA = re.compile("[、､，]")
_LEADING_NUMBER = re.compile(r"^[+-]?[\d.,]+")
_YES_OR_NO = dict.fromkeys(("はい", "あり", "有", "有り"), "true") | dict.fromkeys(
    ("いいえ", "なし", "無", "無し"), "false"
)


class Section(BaseModel):
    """A mapping in a user's file. Unknown keys are errors; letter case in keys is not."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        known = cls.keys()
        tidy = {folded if (folded := keyword(key)) in known else key: value for key, value in data.items()}
        return {key: value for key, value in tidy.items() if value is not None or key not in known}

    @classmethod
    def keys(cls) -> list[str]:
        """The keys as a file spells them."""
        return [field.alias or name for name, field in cls.model_fields.items()]


class FieldError(ValueError):
    """A fault found by comparing keys, which still points at one of them."""

    def __init__(self, location: str | tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.location = tuple(location.split(".")) if isinstance(location, str) else location


def keyword(value: Any) -> Any:
    """Fold the width and case of a fixed word."""
    return normalize(value).lower() if isinstance(value, str) else value


def _reader(dimension: units.Dimension) -> BeforeValidator:
    return BeforeValidator(lambda value: units.parse(value, dimension), json_schema_input_type=str)


def _positive(number: float) -> float:
    if number <= 0:
        raise ValueError(msg("must be greater than zero"))
    return number


def _not_negative(number: float) -> float:
    if number < 0:
        raise ValueError(msg("must not be negative"))
    return number


def _between(low: float, high: float, unit: str) -> AfterValidator:
    def check(number: float) -> float:
        if not low <= number <= high:
            raise ValueError(msg("must lie between {low:g} and {high:g} {unit}", low=low, high=high, unit=unit))
        return number

    return AfterValidator(check)


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError(msg("must be [lowest, highest], in that order"))
    return pair


def as_list(value: object) -> list[object]:
    """Let one value stand for a list of one."""
    return list(value) if isinstance(value, list | tuple) else [value]


def items_of(value: object) -> list[object]:
    """As `as_list`; and text with commas in it is several items."""
    found: list[object] = []
    for item in as_list(value):
        is_one = not isinstance(item, str) or (item is not value and not _JAPANESE_COMMA.search(item))
        parts = [] if is_one else _BETWEEN_ITEMS.split(str(item))
        found += [part.strip() for part in parts if part.strip()] if len(parts) > 1 else [item]
    return found


def _ends(value: object) -> object:
    """`30 MHz～1 GHz`, or `30～1000 MHz`."""
    items = items_of(value)
    ends = TILDE.split(items[0]) if len(items) == 1 and isinstance(items[0], str) else []
    if len(ends) != 2:
        return items if len(items) > 1 else value
    low, high = map(normalize, ends)
    return [low + _LEADING_NUMBER.sub("", high) if _LEADING_NUMBER.fullmatch(low) else low, high]


def spelt(words: Mapping[str, str]) -> BeforeValidator:
    """For a fixed word that has other spellings."""
    return BeforeValidator(lambda value: words.get(keyword(value), keyword(value)) if isinstance(value, str) else value)


def _beside_file(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or "\0" in str(value):
        raise ValueError(msg("must be a file's path"))
    folder: Path = (info.context or {}).get("folder", Path())
    path = folder / str(value).replace("\\", "/")
    try:
        if path.is_file():
            return path
    except OSError:
        pass
    raise ValueError(msg("there is no file {path}; paths are relative to the file that holds them", path=path))


def _date(value: object) -> object:
    if not isinstance(value, str):
        return value
    match = re.fullmatch(r"(\d{4})[-/.年](\d{1,2})[-/.月](\d{1,2})日?", normalize(value))
    if match is None:
        raise ValueError(msg("{value!r} is not a date; write the year first, like 2027-03-31", value=value))
    return date(*map(int, match.groups()))


def _one_line(text: str) -> str:
    if not text.strip() or re.search(r"[\x00-\x1f\x7f]", text):
        raise ValueError(msg("must be one line of text, not empty"))
    return text


def reads(function: Callable[..., Any], written_as: Any) -> BeforeValidator:
    """A validator that converts what the user wrote, and tells the JSON Schema how that looks."""
    return BeforeValidator(function, json_schema_input_type=written_as)


POSITIVE = AfterValidator(_positive)
KEYWORD = BeforeValidator(keyword)

Hertz = Annotated[float, _reader(units.FREQUENCY), POSITIVE]
HertzOffset = Annotated[float, _reader(units.FREQUENCY)]
Rate = Annotated[float, _reader(units.RATE), POSITIVE]
Seconds = Annotated[float, _reader(units.TIME), POSITIVE]
Delay = Annotated[float, _reader(units.TIME), AfterValidator(_not_negative)]
Dbm = Annotated[float, _reader(units.POWER), _between(-300, 120, "dBm")]
Db = Annotated[float, _reader(units.DECIBELS), _between(-1000, 300, "dB")]
Dbc = Annotated[float, _reader(units.CARRIER_RATIO), _between(-300, 0, "dBc")]
Dbi = Annotated[float, _reader(units.GAIN), _between(-100, 100, "dBi")]
DbmPerHz = Annotated[float, _reader(units.DENSITY), _between(-200, 0, "dBm/Hz")]
FieldStrength = Annotated[float, _reader(units.FIELD_STRENGTH)]
Volts = Annotated[float, _reader(units.VOLTAGE), POSITIVE]
Amperes = Annotated[float, _reader(units.CURRENT), POSITIVE]
Celsius = Annotated[float, _reader(units.TEMPERATURE), _between(-100, 200, "C")]
Humidity = Annotated[float, _reader(units.PERCENT), _between(0, 100, "%")]
Ppm = Annotated[float, _reader(units.PPM)]
Drift = Annotated[float, _reader(units.DRIFT)]
Slope = Annotated[float, _reader(units.SLOPE)]
Metres = Annotated[float, _reader(units.LENGTH), POSITIVE]
Degrees = Annotated[float, _reader(units.ANGLE)]

Flag = Annotated[bool, spelt(_YES_OR_NO)]
Count = Annotated[int, KEYWORD]
Name = Annotated[str, AfterValidator(_one_line)]
File = Annotated[Path, reads(_beside_file, str)]
Day = Annotated[date, reads(_date, str)]
Range = Annotated[tuple[T, T], BeforeValidator(_ends), AfterValidator(_rising)]
Many = Annotated[list[T], reads(items_of, Any)]
