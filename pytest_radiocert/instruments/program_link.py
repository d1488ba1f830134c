"""An SDR's capture program, run once for each capture. No shell is involved."""

import contextlib
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pytest_radiocert.config.sdr import SdrConfig
from pytest_radiocert.errors import BenchError, InputError, LinkError
from pytest_radiocert.files.iq import IqFile, open_iq
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.messages import msg

_START_UP_S = 20.0  # some radios load their firmware at each start
_LOST_SAMPLES = re.compile(r"overflow|samples lost", re.IGNORECASE)


class ProgramLink(Link):
    """It holds a folder for the capture that is being read."""

    def __init__(self, folder: Path, timeout_s: float) -> None:
        super().__init__("SDR", timeout_s=timeout_s)
        self.folder = folder
        """What a program's path is relative to, and where it runs."""

    def _connect(self) -> None:
        self._session = tempfile.TemporaryDirectory(prefix="radiocert-", ignore_cleanup_errors=True)

    def close(self) -> None:
        scratch, self._session = self._session, None
        if scratch is not None:
            scratch.cleanup()

    def located(self, program: str) -> str:
        """A program beside the bench file, or else on the search path."""
        name = program.replace("\\", "/")
        if found := shutil.which(str(self.folder.absolute() / name)) or shutil.which(name):
            return str(Path(found).absolute())
        raise BenchError(msg("the program {program!r} is not found; give its whole path in `sdr`", program=program))

    @contextlib.contextmanager
    def captured(self, config: SdrConfig, center_hz: int, samples: int) -> Iterator[IqFile]:
        """One capture. Its file is deleted afterwards, so that it can never be taken for the next."""
        path = Path(self._session.name) / "capture.bin"
        program, *arguments = config.command(str(path), center_hz, samples)
        if self.scribe:
            self.scribe.sent(" ".join((program, *arguments)), None)
        try:
            self._run([self.located(program), *arguments], samples / config.rate_hz)
            try:
                file = open_iq(path, format=config.kind.format, sample_rate_hz=config.rate_hz)
            except InputError as error:
                raise self.fault(str(error)) from error
            if file.count < samples or file.count in (2 * samples, 4 * samples):
                raise self.fault(
                    msg("{got} samples were written, not {wanted}; check `format`", got=file.count, wanted=samples)
                )
            yield file
        finally:
            path.unlink(missing_ok=True)

    def _run(self, command: list[str], length_s: float) -> None:
        try:
            done = subprocess.run(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                cwd=self.folder,
                timeout=_START_UP_S + self.timeout_s + 2 * length_s,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise LinkError(f"{type(error).__name__}: {error}") from error
        output = " ".join(done.stdout.decode("utf-8", "replace").split())
        if done.returncode:
            raise self.fault(msg("it ended with code {code}: {output}", code=done.returncode, output=output[-200:]))
        if _LOST_SAMPLES.search(output):
            raise self.fault(msg("it lost samples; lower `sample_rate`"))
