"""Find the driver for an instrument: by name, by *IDN?, from an entry point, or in the user's own file."""

import importlib
import importlib.util
import pkgutil
import re
import sys
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.instruments import drivers, roles
from pytest_radiocert.instruments.driver import Context, Driver
from pytest_radiocert.instruments.link import Link

ENTRY_POINTS = "pytest_radiocert.drivers"
_PROTOCOLS: dict[str, type] = {
    "analyzer": roles.SpectrumAnalyzer,
    "power_meter": roles.PowerMeter,
    "counter": roles.Counter,
    "generator": roles.Generator,
    "supply": roles.Supply,
    "switch": roles.Switch,
    "chamber": roles.Chamber,
    "turntable": roles.Turntable,
    "mast": roles.Mast,
    "shaker": roles.Shaker,
}


@cache
def known_drivers() -> dict[str, type[Driver]]:
    """Every driver by name. Those from entry points come first, so that they win over built-in ones."""
    found = {point.name.lower(): _from_entry_point(point) for point in entry_points(group=ENTRY_POINTS)}
    for module in pkgutil.iter_modules(drivers.__path__, f"{drivers.__name__}."):
        for item in vars(importlib.import_module(module.name)).values():
            if isinstance(item, type) and issubclass(item, Driver) and "name" in vars(item):
                found.setdefault(item.name, item)
    return found


def _from_entry_point(point: EntryPoint) -> type[Driver]:
    try:
        return _checked(load_class(point.value, Path()), point.value)
    except InputError as error:
        raise InputError(f"the installed driver {point.name!r}: {error}") from error


def _checked(found: type, reference: str) -> type[Driver]:
    """A user's class that lacks a method must not be found out with the transmitter on."""
    if not issubclass(found, Driver):
        raise InputError(f"{reference} must be a subclass of pytest_radiocert.Driver")
    if not hasattr(found, "name") or getattr(found, "role", None) not in _PROTOCOLS:
        raise InputError(f"{reference} needs a `name`, and a `role` out of {', '.join(_PROTOCOLS)}")
    protocol = _PROTOCOLS[found.role]
    needed = [name for name in (*vars(protocol), *protocol.__annotations__) if not name.startswith("_")]
    if missing := [name for name in needed if not hasattr(found, name)]:
        raise InputError(f"{reference} lacks what a driver for the {found.role} needs: {', '.join(missing)}")
    return found


def load_class(reference: str, folder: Path) -> type:
    """The class that "file.py:Class" or "module:Class" names."""
    place, _, name = reference.rpartition(":")
    try:
        if place.endswith(".py"):
            path = folder / place.replace("\\", "/")
            spec = importlib.util.spec_from_file_location(f"radiocert_user_{path.stem}", path)
            assert spec is not None and spec.loader is not None
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
        else:
            module = importlib.import_module(place)
        found = getattr(module, name)
    except Exception as error:  # it is the user's code, and may raise anything
        raise InputError(f"{reference} cannot be loaded: {type(error).__name__}: {error}") from error
    if not isinstance(found, type):
        raise InputError(f"{reference} is not a class")
    return found


def named_driver(role: str, name: str, folder: Path) -> type[Driver]:
    """The driver that a bench file names."""
    if ":" in name:
        found = _checked(load_class(name, folder), name)
        if found.role != role:
            raise InputError(f"{name} is a driver for the {found.role}, not for the {role}")
        return found
    choices = {key: driver for key, driver in known_drivers().items() if driver.role == role}
    if name.lower() not in choices:
        raise InputError(f"{name!r} is not a driver for the {role}; {suggestion(name, choices)}")
    return choices[name.lower()]


def open_driver(context: Context, library: str, folder: Path) -> Driver:
    """Connect to the instrument."""
    config = context.config
    assert config.resource is not None
    link = Link(config.resource, library, config.timeout_s)
    kind = _identified(link, context) if config.driver == "auto" else named_driver(context.role, config.driver, folder)
    driver = kind(link, context)
    try:
        driver.start()
    except BaseException:
        link.close()
        raise
    return driver


class _Probe(Driver):
    error_query = None


def _identified(link: Link, context: Context) -> type[Driver]:
    choices = {name: driver for name, driver in known_drivers().items() if driver.role == context.role}
    if not any(driver.identifies for driver in choices.values()) and len(choices) == 1:
        return next(iter(choices.values()))
    probe = _Probe(link, context)
    try:
        probe.start()
    except BenchError as error:
        raise BenchError(f"{error}. If it has no *IDN?, name its `driver`: {', '.join(choices)}") from error
    probe.close()
    reply = ",".join(vars(probe.identity).values())
    for driver in choices.values():
        if driver.identifies and re.search(driver.identifies, reply):
            return driver
    raise BenchError(f"no {context.role} driver knows {reply!r}; name one with `driver`: {', '.join(choices)}")
