"""From the terms that a file gives for a correction to one table."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from pytest_radiocert.config.tables import TableSource
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.errors import InputError

Kind = Literal["loss", "gain", "antenna_factor"]


def load_correction(terms: Sequence[TableSource], kind: Kind) -> Table:
    """The sum of the terms, over the range that all of them cover. No terms make 0 dB."""
    return add_tables([_term(term, kind) for term in terms])


def load_net_loss(loss: Sequence[TableSource], gain: Sequence[TableSource]) -> Table:
    """Loss less gain."""
    amplifier = load_correction(gain, "gain")
    negated = [Table(amplifier.name, amplifier.frequency_hz, -amplifier.value_db)] if gain else []
    return add_tables([load_correction(loss, "loss"), *negated])


def add_tables(tables: Sequence[Table]) -> Table:
    """The sum of the tables, over the range that all of them cover."""
    if len(tables) < 2:
        return tables[0] if tables else Table.constant(0.0)
    name = " + ".join(table.name for table in tables)
    low, high = max(t.range_hz[0] for t in tables), min(t.range_hz[1] for t in tables)
    if low >= high:
        raise InputError(f"{name}: these tables have no frequency range in common")
    nodes = np.unique(np.clip(np.concatenate([table.frequency_hz for table in tables]), low, high))
    return Table(name, nodes, np.sum([table.along(nodes) for table in tables], axis=0))


def _term(term: TableSource, kind: Kind) -> Table:
    if term.file is not None:
        from pytest_radiocert.files.tables import read_table

        return read_table(term.file, kind, frequency_unit=term.frequency_unit, sign=term.sign)
    if term.points is not None:
        frequency_hz, value_db = np.array(term.points).T
        table = Table(f"the {kind.replace('_', ' ')} table", frequency_hz, value_db)
    else:
        table = Table.constant(term.value_db or 0.0)
    if term.sign == "negative":
        return Table(table.name, table.frequency_hz, -table.value_db)
    if kind == "loss" and term.sign is None and np.min(table.value_db) < 0:
        raise InputError(
            f"a loss is written as a positive number, not {np.min(table.value_db):g} dB; use `gain` for gain"
        )
    return table
