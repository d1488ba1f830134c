"""A campaign's trials in a JSON-lines file. Each is written as it ends, so that a stopped campaign can go on."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.validation.campaign import Campaign
from pytest_radiocert.validation.trial import Trial
from pytest_radiocert.version import __version__


@dataclass(frozen=True)
class _Heading:
    campaign: Campaign
    version: str


_HEADING, _TRIAL = TypeAdapter(_Heading), TypeAdapter(Trial)


class TrialLog:
    """The first line says which campaign it is."""

    def __init__(self, path: Path, campaign: Campaign) -> None:
        self._path, heading = path, _Heading(campaign, __version__)
        self.trials: dict[int, Trial] = {}
        try:
            content = path.read_bytes() if path.exists() else b""
            if content:
                self._read(content, heading)
            else:
                path.write_bytes(_HEADING.dump_json(heading) + b"\n")
        except OSError as error:
            raise unwritable(path, error) from error

    def _read(self, content: bytes, heading: _Heading) -> None:
        first, *lines = content.removeprefix(b"\xef\xbb\xbf").split(b"\n")
        cut_short = lines.pop() if lines else b""
        try:
            found = _HEADING.validate_json(first)
            self.trials = {trial.number: trial for trial in map(_TRIAL.validate_json, filter(bytes.strip, lines))}
        except ValidationError:
            raise InputError(msg("{path} is not the log of a campaign; name another file", path=self._path)) from None
        if found != heading:
            problem = msg("{path} has another seed, suites, strategy or version; name another file", path=self._path)
            raise InputError(problem)
        with self._path.open("r+b") as stream:
            stream.truncate(len(content) - len(cut_short))
            if b"\n" not in content:
                stream.write(content + b"\n")

    def add(self, trial: Trial) -> None:
        """Append a trial."""
        try:
            with self._path.open("ab") as stream:
                stream.write(_TRIAL.dump_json(trial) + b"\n")
        except OSError as error:
            raise unwritable(self._path, error) from error


def unwritable(path: Path, error: OSError) -> InputError:
    """The error for a file that cannot be written."""
    return InputError(msg("{path}: cannot be written: {reason}", path=path, reason=error.strerror))
