"""The DUT file's keys for each kind of equipment: one module per suite, whose `MODEL` is its subclass of Dut."""

import importlib
import pkgutil

from pytest_radiocert.config.dut import Dut

SUITES = tuple(sorted(module.name for module in pkgutil.iter_modules(__path__)))


def model_of(suite: str) -> type[Dut]:
    """The model of one of `SUITES`."""
    model: type[Dut] = importlib.import_module(f"{__name__}.{suite}").MODEL
    return model
