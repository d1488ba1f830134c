"""What a simulated analyser keeps across a reset: its model and options, its status registers, and what was left on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.units import DECIBELS, FREQUENCY, PPM, TIME, Dimension, parse

PARTS = ("preamp", "gate", "iq", "emi", "swept_mode")
"""What `options: {without: [...]}` can take away."""
UNIT_OFFSETS_DB = {"DBM": 0.0, "DBMV": 46.99, "DBUV": 106.99}
_CORRECTION_RANGE_HZ = (0.0, 1e12)


@dataclass(frozen=True)
class Model:
    """What a model's hardware can do."""

    identity: str
    """With {serial} in place of the serial number."""
    top_hz: float
    rbws_hz: tuple[float, ...]
    noise_dbm_hz: float
    longest_sweep_s: float
    safe_dbm: tuple[float, float]
    """What the input takes with no attenuation, without and with the preamplifier."""
    attenuator_db: tuple[float, float]
    """Its step and its end."""
    most_points: int
    iq_bandwidth_hz: float = 0.0
    options: str = ""
    lacks: frozenset[str] = frozenset()


class Register:
    """A status register. A condition's start stays in the event part until that is read, and a reset keeps it."""

    def __init__(self) -> None:
        self.condition = self.event = 0

    def set(self, bit: int, is_on: bool) -> None:
        """Start or end a condition."""
        if is_on:
            self.event |= 1 << bit & ~self.condition
            self.condition |= 1 << bit
        else:
            self.condition &= ~(1 << bit)

    def read(self) -> int:
        """The events, which reading clears."""
        event, self.event = self.event, 0
        return event


@dataclass
class Table:
    """A correction table of the lab's."""

    frequency_hz: tuple[float, ...]
    value_db: tuple[float, ...]
    is_on: bool = True


@dataclass
class LastingState:
    """All that a reset leaves alone. The simulator keeps every such setting, also where a real reset may clear it."""

    external_gain_db: float = 0.0
    tables: dict[str, Table] = field(default_factory=dict)
    applies_tables: bool = True
    second_table: Table = field(default_factory=lambda: Table(_CORRECTION_RANGE_HZ, (0.0, 0.0), is_on=False))
    """A complex or frequency response correction, which has a switch of its own."""
    level_offset_db: float = 0.0
    applies_level_offset: bool = True
    frequency_offset_hz: float = 0.0
    unit: str = "DBM"
    has_external_reference: bool = True
    internal_error_ppm: float = 0.0
    alignment_s: float = 0.0
    """An automatic alignment of this length gets in ahead of the next sweep."""
    is_alignment_due: bool = False
    level_error_db: float = 0.0
    """The analyser is out of calibration."""

    @classmethod
    def of(cls, config: InstrumentConfig) -> "LastingState":
        """The state that a simulated instrument's `options` describe."""
        state = cls(
            external_gain_db=_quantity(config, "external_gain", DECIBELS),
            level_offset_db=_quantity(config, "level_offset", DECIBELS),
            frequency_offset_hz=_quantity(config, "frequency_offset", FREQUENCY),
            unit=_word("unit", config.options.get("unit", "dBm"), UNIT_OFFSETS_DB),
            has_external_reference=config.reference != "internal" and "reference_lost" not in config.options,
            internal_error_ppm=_quantity(config, "reference_lost", PPM),
            alignment_s=_quantity(config, "alignment", TIME),
            is_alignment_due=is_set(config, "alignment_due"),
            level_error_db=_quantity(config, "level_error", DECIBELS),
        )
        if correction_db := _quantity(config, "correction", DECIBELS):
            state.tables["Cable"] = Table(_CORRECTION_RANGE_HZ, (correction_db, correction_db))
        state.applies_tables, state.applies_level_offset = bool(state.tables), bool(state.level_offset_db)
        return state

    @property
    def reference_scale(self) -> float:
        """A true frequency over the one that the analyser shows."""
        return 1.0 if self.has_external_reference else 1 + self.internal_error_ppm * 1e-6

    def added_db(self, frequency_hz: Floats) -> Floats:
        """What the analyser adds to the true level."""
        offset_db = self.level_offset_db if self.applies_level_offset else 0.0
        total_db = np.full(len(frequency_hz), self.level_error_db + offset_db - self.external_gain_db)
        for table in (*(self.tables.values() if self.applies_tables else ()), self.second_table):
            if table.is_on:
                total_db += np.interp(frequency_hz, table.frequency_hz, table.value_db)
        return total_db


def model_of(config: InstrumentConfig, models: Mapping[str, Model]) -> Model:
    """The model that `options` pick, less the parts that it is without. The default is the first."""
    model = models[_word("model", config.options.get("model", next(iter(models))), models)]
    without = config.options.get("without", [])
    lacks = {_word("without", part, PARTS) for part in (without if isinstance(without, list) else [without])}
    top_hz = config.range_hz[1] if config.range_hz and "model" not in config.options else model.top_hz
    return replace(model, top_hz=top_hz, lacks=model.lacks | lacks)


def is_set(config: InstrumentConfig, option: str) -> bool:
    """A flag under `options`."""
    return _word(option, config.options.get(option, False), ("true", "false")) == "true"


def _word(option: str, value: object, choices: Mapping[str, object] | tuple[str, ...]) -> str:
    for choice in choices:
        if choice.lower() == str(value).strip().lower():
            return choice
    hint = suggestion(str(value), choices)
    raise _bad_option(option, msg("{value!r} is not known; {hint}", value=value, hint=hint))


def _quantity(config: InstrumentConfig, option: str, dimension: Dimension) -> float:
    try:
        return parse(config.options[option], dimension) if option in config.options else 0.0
    except InputError as error:
        raise _bad_option(option, str(error)) from error


def _bad_option(option: str, problem: str) -> InputError:
    return InputError(msg("instruments.analyzer.options.{option}: {problem}", option=option, problem=problem))
