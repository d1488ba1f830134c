"""Public: what a method's folder declares itself with."""

from pytest_radiocert.config.dut import Antenna, Dut, Facts
from pytest_radiocert.config.fields import (
    KEYWORD,
    Db,
    Dbm,
    FieldError,
    Flag,
    Hertz,
    Many,
    Range,
    Seconds,
    Section,
    keyword,
    reads,
    spelt,
)
from pytest_radiocert.config.methods import Method, clauses_of
from pytest_radiocert.config.simulation import Habits, Listening
from pytest_radiocert.config.tables import Correction
from pytest_radiocert.files.corrections import load_correction
from pytest_radiocert.limits.book import DOMAINS
from pytest_radiocert.results.presentation import Column, Layout, Tables
from pytest_radiocert.station.case import Exposure

__all__ = [
    "DOMAINS",
    "KEYWORD",
    "Antenna",
    "Column",
    "Correction",
    "Db",
    "Dbm",
    "Dut",
    "Exposure",
    "Facts",
    "FieldError",
    "Flag",
    "Habits",
    "Hertz",
    "Layout",
    "Listening",
    "Many",
    "Method",
    "Range",
    "Seconds",
    "Section",
    "Tables",
    "clauses_of",
    "keyword",
    "load_correction",
    "reads",
    "spelt",
]
