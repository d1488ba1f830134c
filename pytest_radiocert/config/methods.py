"""What a method declares, and where methods are found: in a folder, among the shipped ones, or by entry point."""

import hashlib
import importlib
import importlib.machinery
import importlib.util
import pkgutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.results.presentation import Tables

ENTRY_POINT = "pytest_radiocert.methods"
DECLARATION = "method.py"
_SHIPPED = "pytest_radiocert.suites"


@dataclass(frozen=True)
class Method:
    """`METHOD` in a folder's method.py."""

    name: str
    """What a DUT file's `suite` says."""
    title: str
    device: type[Dut]
    clauses: Mapping[str, Sequence[str]]
    """In the method's order, each with the instruments that it needs besides the analyser."""
    tables: Tables = field(default_factory=Tables)
    example_name: str = "dut.yaml"
    """The name under which `radiocert init` writes example.yaml."""
    package: str = ""
    """Set when the method is found."""

    @property
    def folder(self) -> Path:
        """Where its files are."""
        return Path(next(iter(sys.modules[self.package].__path__)))

    def module(self, name: str) -> ModuleType:
        """One of its modules."""
        return importlib.import_module(f"{self.package}.{name}")


def _declared_in(package: str) -> Method:
    method = getattr(importlib.import_module(f"{package}.method"), "METHOD", None)
    if not isinstance(method, Method):
        raise InputError(msg("{package}: its method.py must set METHOD = Method(...)", package=package))
    return replace(method, package=package)


@cache
def _installed() -> dict[str, str]:
    """Each installed method's package, by its name."""
    return _shipped() | {point.name: point.module.removesuffix(".method") for point in entry_points(group=ENTRY_POINT)}


@cache
def _shipped() -> dict[str, str]:
    modules = pkgutil.iter_modules(importlib.import_module(_SHIPPED).__path__)
    return {module.name: f"{_SHIPPED}.{module.name}" for module in modules if module.ispkg}


def installed_names() -> list[str]:
    """The shipped methods, and those under the entry point."""
    return sorted(_installed())


def declares_method(folder: Path) -> bool:
    """Whether the folder is a method. A user's folder of tests may have a method.py that is something else."""
    try:
        text = (folder / DECLARATION).read_bytes()
    except OSError:
        return False
    return b"METHOD" in text and b"pytest_radiocert" in text


def method_in(folder: Path) -> Method:
    """The method that a folder declares. Its modules get a package of their own, and sys.path is left alone."""
    folder = folder.resolve()
    package = _installed().get(folder.name)
    spec = importlib.util.find_spec(package) if package else None
    if package and spec and spec.origin and Path(spec.origin).parent.resolve() == folder:
        return _declared_in(package)
    package = f"radiocert_method_{hashlib.sha256(bytes(folder)).hexdigest()[:12]}"
    if package not in sys.modules:
        spec = importlib.machinery.ModuleSpec(package, None, is_package=True)
        spec.submodule_search_locations = [str(folder)]
        sys.modules[package] = importlib.util.module_from_spec(spec)
    try:
        return _declared_in(package)
    except (ImportError, SyntaxError) as error:
        raise InputError(msg("{file} cannot be loaded: {error}", file=folder / DECLARATION, error=error)) from error


def places_for(name: str, folder: Path) -> list[Path]:
    """Where a user's folder may hold a method's files: in itself, or as `radiocert init` lays them out."""
    return [folder, folder / name, folder / "suites" / name]


def find_method(name: str, folders: Iterable[Path] = (), last_resort: Path | None = None) -> Method:
    """The method of that name in `folders`; else the installed one; else the one in `last_resort`."""
    if method := _first_in(name, folders):
        return method
    if package := _shipped().get(name) or _installed().get(name):
        return _declared_in(package)
    if method := _first_in(name, [last_resort] if last_resort else []):
        return method
    raise InputError(msg("{name!r} is not a suite; {mend}", name=name, mend=suggestion(name, installed_names())))


def _first_in(name: str, folders: Iterable[Path]) -> Method | None:
    places = (place for folder in folders for place in places_for(name, folder) if declares_method(place))
    return next((method for method in map(method_in, places) if method.name == name), None)


def method_of_module(name: str) -> Method | None:
    """The method that an imported module is part of."""
    method = getattr(sys.modules.get(f"{name.rpartition('.')[0]}.method"), "METHOD", None)
    return method if isinstance(method, Method) else None


def clauses_of(name: str) -> dict[str, object]:
    """An installed method's tests by name. `globals().update(clauses_of(name))` makes a test file run them."""
    method = find_method(name)
    modules = [method.module(path.stem) for path in sorted(method.folder.glob("test_*.py"))]
    return {key: test for module in modules for key, test in vars(module).items() if key.startswith("test_")}
