"""From the terms that a file gives for a correction to one table."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from pytest_radiocert.config.tables import TableSource
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.quantities import Kind, name_of
from pytest_radiocert.messages import msg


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
    name = reduce(lambda first, second: msg("{first} + {second}", first=first, second=second), (t.name for t in tables))
    low, high = max(t.range_hz[0] for t in tables), min(t.range_hz[1] for t in tables)
    if low >= high:
        raise InputError(msg("{name}: these tables have no frequency range in common", name=name))
    nodes = np.unique(np.clip(np.concatenate([table.frequency_hz for table in tables]), low, high))
    return Table(name, nodes, np.sum([table.along(nodes) for table in tables], axis=0))


def _term(term: TableSource, kind: Kind) -> Table:
    if term.file is not None:
        from pytest_radiocert.files.tables import read_table

        return read_table(term.file, kind, frequency_unit=term.frequency_unit, sign=term.sign)
    if term.points is not None:
        frequency_hz, value_db = np.array(term.points).T
        table = Table(msg("the {kind} table", kind=name_of(kind)), frequency_hz, value_db)
    else:
        table = Table.constant(term.value_db or 0.0)
    if term.sign == "negative":
        return Table(table.name, table.frequency_hz, -table.value_db)
    if kind == "loss" and term.sign is None and np.min(table.value_db) < 0:
        raise InputError(
            msg(
                "a loss is written as a positive number, not {value:g} dB; use `gain` for gain",
                value=np.min(table.value_db),
            )
        )
    return table
