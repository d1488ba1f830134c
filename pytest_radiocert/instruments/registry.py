"""Find the driver for an instrument: by name, by *IDN?, from an entry point, or in the user's own file."""

import importlib
import importlib.util
import pkgutil
import re
import sys
from dataclasses import replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from pytest_radiocert.config.address import is_serial, right_forms
from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.instruments import drivers, roles, visa
from pytest_radiocert.instruments.analyzer import with_defaults
from pytest_radiocert.instruments.driver import Context, Driver
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.instruments.pocket import PocketDriver
from pytest_radiocert.instruments.program_link import ProgramLink
from pytest_radiocert.instruments.transcript import Scribe
from pytest_radiocert.messages import msg

ENTRY_POINTS = "pytest_radiocert.drivers"
_ENDINGS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}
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
        raise InputError(msg("the installed driver {name!r}: {error}", name=point.name, error=error)) from error


def _checked(found: type, reference: str) -> type[Driver]:
    """A user's class that lacks a method must not be found out with the transmitter on."""
    if not issubclass(found, Driver):
        raise InputError(msg("{reference} must be a subclass of pytest_radiocert.Driver", reference=reference))
    if not hasattr(found, "name") or getattr(found, "role", None) not in _PROTOCOLS:
        raise InputError(
            msg(
                "{reference} needs a `name`, and a `role` out of {roles}",
                reference=reference,
                roles=", ".join(_PROTOCOLS),
            )
        )
    protocol = _PROTOCOLS[found.role]
    needed = [name for name in (*vars(protocol), *protocol.__annotations__) if not name.startswith("_")]
    if missing := [name for name in needed if not hasattr(found, name)]:
        raise InputError(
            msg(
                "{reference} lacks what a driver for the {role} needs: {missing}",
                reference=reference,
                role=found.role,
                missing=", ".join(missing),
            )
        )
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
        cause = f"{type(error).__name__}: {error}"
        raise InputError(msg("{reference} cannot be loaded: {cause}", reference=reference, cause=cause)) from error
    if not isinstance(found, type):
        raise InputError(msg("{reference} is not a class", reference=reference))
    return found


def named_driver(role: str, name: str, folder: Path) -> type[Driver]:
    """The driver that a bench file names."""
    if ":" in name:
        found = _checked(load_class(name, folder), name)
        if found.role != role:
            raise InputError(
                msg("{name} is a driver for the {own}, not for the {role}", name=name, own=found.role, role=role)
            )
        return found
    choices = {key: driver for key, driver in known_drivers().items() if driver.role == role}
    if name.lower() not in choices:
        hint = suggestion(name, choices)
        raise InputError(msg("{name!r} is not a driver for the {role}; {hint}", name=name, role=role, hint=hint))
    return choices[name.lower()]


def open_driver(context: Context, library: str, folder: Path) -> Driver:
    """Connect to the instrument."""
    config = context.config
    kind = _only_driver(context.role) if config.driver == "auto" else named_driver(context.role, config.driver, folder)
    link = _link(kind or Driver, config, library, folder)
    link.serial_settings, link.stated_ending = visa.serial_settings(config), _ENDINGS.get(config.line_ending or "")
    if context.transcript:
        link.scribe = Scribe(context.transcript, context.role, context.clock)
        context = replace(context, clock=link.scribe)
    try:
        driver = with_defaults(kind or _identified(link, context))(link, context)
        if link.scribe:
            link.scribe.follow(driver, driver.name, config, context.only_changes)
        driver.start()
    except BaseException as error:
        link.close()
        if isinstance(error, BenchError) and not link.has_answered and not isinstance(link, ProgramLink):
            raise BenchError(_with_advice(str(error), link.resource)) from error
        raise
    return driver


def _link(kind: type[Driver], config: InstrumentConfig, library: str, folder: Path) -> Link:
    link_kind = kind.link_kind if issubclass(kind, PocketDriver) else Link
    if issubclass(link_kind, ProgramLink):
        return link_kind(folder, config.timeout_s)
    return link_kind(visa.resource_name(config, library, kind.socket_port), library, config.timeout_s)


def _with_advice(problem: str, resource: str) -> str:
    """For an instrument that has never said a word."""
    if is_serial(resource):
        return msg(
            "{problem}. Check the cable, `baud_rate`, `line_ending` and the address; {forms}",
            problem=problem,
            forms=right_forms(resource),
        )
    return msg(
        "{problem}. Check that it is on, and check the address; {forms}", problem=problem, forms=right_forms(resource)
    )


class _Probe(Driver):
    error_query = None


def _drivers_for(role: str) -> list[type[Driver]]:
    return [driver for driver in known_drivers().values() if driver.role == role]


def _only_driver(role: str) -> type[Driver] | None:
    """Where a role has one driver, and that has no *IDN?, there is nothing to ask."""
    choices = _drivers_for(role)
    return choices[0] if len(choices) == 1 and not choices[0].identifies else None


def _identified(link: Link, context: Context) -> type[Driver]:
    names = ", ".join(name for name, driver in known_drivers().items() if driver.role == context.role)
    probe = _Probe(link, context)
    try:
        probe.start()
    except BenchError as error:
        raise BenchError(
            msg("{error}. If it has no *IDN?, name its `driver`: {names}", error=error, names=names)
        ) from error
    probe.close()
    reply = ",".join(vars(probe.identity).values())
    for driver in _drivers_for(context.role):
        if driver.identifies and re.search(driver.identifies, reply):
            return driver
    raise BenchError(
        msg(
            "no {role} driver knows {reply!r}; name one with `driver`: {names}",
            role=context.role,
            reply=reply,
            names=names,
        )
    )
