"""How a file names a correction table: one value, a file, or points in place."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from pytest_radiocert import units
from pytest_radiocert.config.fields import KEYWORD, File, Section, as_list, reads
from pytest_radiocert.messages import msg

_DECIBELS = (units.DECIBELS, units.GAIN, units.ANTENNA_FACTOR)


def _decibels(value: object) -> float:
    return units.parse_any(value, *_DECIBELS)[0]


def _points(value: object) -> list[tuple[float, float]]:
    if not isinstance(value, dict) or len(value) < 2:
        raise ValueError(msg("needs two or more points, like {{1 GHz: 30.4 dB, 6 GHz: 31.2 dB}}"))
    return sorted((units.parse(frequency, units.FREQUENCY), _decibels(level)) for frequency, level in value.items())


class TableSource(Section):
    """One term of a correction."""

    value_db: Annotated[float, reads(_decibels, str)] | None = Field(None, alias="value")
    points: Annotated[list[tuple[float, float]], reads(_points, dict[str, str])] | None = None
    file: File | None = None
    sign: Annotated[Literal["positive", "negative"], KEYWORD] | None = None
    frequency_unit: str | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> "TableSource":
        if sum(part is not None for part in (self.value_db, self.points, self.file)) != 1:
            raise ValueError(
                msg("needs one of: a value like 30 dB, a file, or points like {{1 GHz: 30 dB, 6 GHz: 31 dB}}")
            )
        return self


def _term(value: object) -> object:
    if isinstance(value, dict):
        is_points = bool(value) and all(str(key)[:1].isdigit() for key in value)
        return {"points": value} if is_points else value
    is_file = isinstance(value, str) and value.rpartition(".")[2][:1].isalpha() and "." in value
    return {"file": value} if is_file else {"value": value}


def _terms(value: object) -> object:
    return [_term(item) for item in as_list(value)]


Correction = Annotated[list[TableSource], reads(_terms, str | dict[str, str] | list[str | dict[str, str]])]
"""Terms that add up, such as an attenuator and a cable."""
