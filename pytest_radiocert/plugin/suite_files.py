"""Which code a suite's test file runs. Its path only names it: the code is that of the method it belongs to."""

import importlib.util
from pathlib import Path
from types import ModuleType

import pytest

from pytest_radiocert.errors import InputError
from pytest_radiocert.plugin import old_copies


class _MethodFile(pytest.Module):
    """Imported as part of its method's package, so that it shares the DUT model that the plugin loaded."""

    def _getobj(self) -> ModuleType:
        from pytest_radiocert.config.methods import declares_method, find_method, method_in

        folder = self.path.parent
        return (method_in(folder) if declares_method(folder) else find_method(folder.name)).module(self.path.stem)


class _AddedFile(pytest.Module):
    """A test that the user put into an old copy."""

    def _getobj(self) -> ModuleType:
        try:
            module: ModuleType = super()._getobj()  # type: ignore[no-untyped-call]
        except self.CollectError as error:
            if "pytest_radiocert" in str(getattr(error.__cause__, "name", "")):
                raise self.CollectError(str(old_copies.cannot_run(self.path))) from error
            raise
        return module


def collector_for(path: Path, parent: pytest.Collector) -> pytest.Module | None:
    """None for a file that belongs to no method."""
    if (path.parent / "method.py").is_file():
        from pytest_radiocert.config.methods import declares_method

        return _MethodFile.from_parent(parent, path=path) if declares_method(path.parent) else None
    try:
        copied = old_copies.copied_files(path.parent)
    except InputError as error:
        raise pytest.Collector.CollectError(str(error)) from None
    if not copied:
        return None
    return (_MethodFile if path.name in copied else _AddedFile).from_parent(parent, path=path)


def folders_given(config: pytest.Config) -> list[Path]:
    """The folders that the command line names, or that hold the files which it names."""
    paths = []
    for name in (str(argument).partition("::")[0] for argument in config.args):
        path = config.invocation_params.dir / name
        paths.append(_module_path(name) or path if config.getoption("pyargs") else path)
    return [path if path.is_dir() else path.parent for path in paths if path.exists()]


def _module_path(name: str) -> Path | None:
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError, AttributeError):
        return None
    return Path(spec.origin) if spec and spec.origin else None
