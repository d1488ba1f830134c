"""Suites that the command line reaches, and that the DUT file is not for."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from pytest_radiocert.config.methods import declares_method, method_in
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.plugin import old_copies
from pytest_radiocert.plugin.suite_files import folders_given


@dataclass
class OtherSuites:
    """Found from the paths alone, since the process that records the run may collect nothing."""

    named: set[str] = field(default_factory=set)
    """Asked for by their own paths. A run without them is not complete."""
    passed_over: set[str] = field(default_factory=set)
    """Only lying in a folder that was given."""

    @classmethod
    def given_to(cls, config: pytest.Config, own_suite: str) -> "OtherSuites":
        """All but `own_suite`."""
        paths = [config.invocation_params.dir / str(argument).partition("::")[0] for argument in config.args]
        only_files = {path.parent for path in paths if path.is_file()} - set(paths)
        folders = folders_given(config)
        below = [
            child
            for folder in folders
            if folder not in only_files
            for child in (*folder.glob("*"), *folder.glob("suites/*"))
        ]
        named = _suites_in(folders) - {own_suite}
        return cls(named, _suites_in(below) - named - {own_suite})

    def warnings(self, own_suite: str) -> list[str]:
        """One line for them all."""
        names = joined(sorted(self.named | self.passed_over), ", ")
        if not names:
            return []
        return [
            msg(
                "Suites left out: {names}. The DUT file is for {suite}; each of them needs a run with its own.",
                names=names,
                suite=own_suite,
            )
        ]


def _suites_in(folders: list[Path]) -> set[str]:
    names = set()
    for folder in folders:
        with suppress(InputError, OSError):  # collecting it reports that
            if declares_method(folder):
                names.add(method_in(folder).name)
            elif folder.is_dir() and old_copies.copied_files(folder):
                names.add(folder.name)
    return names
