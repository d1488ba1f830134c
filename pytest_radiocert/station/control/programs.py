"""Start a user's program so that its arguments stay text, and so that only the run decides when it ends."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from pytest_radiocert.messages import msg

_WINDOWS_ENDINGS = (".exe", ".com", ".bat", ".cmd")
_PLAIN_TO_CMD = re.compile(r"[A-Za-z0-9_.:/\\+#$%*?@-]+")


def run_program(pieces: list[str], folder: Path, timeout_s: float) -> "subprocess.CompletedProcess[bytes]":
    """Run it in `folder`, in a process group of its own, where a Ctrl-C at the terminal does not reach it."""
    command: Any = [find_program(pieces[0], folder), *pieces[1:]]
    options: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        if command[0].lower().endswith((".bat", ".cmd")):
            command = batch_line(command)
    else:
        options["process_group"] = 0
    process = subprocess.Popen(command, cwd=folder, **options)
    try:
        output, errors = process.communicate(timeout=timeout_s)
    except BaseException:  # an order that was given up must not key the device after the stop that follows
        _end_with_its_children(process)
        raise
    return subprocess.CompletedProcess(pieces, process.returncode, output, errors)


def _end_with_its_children(process: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            taskkill = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(taskkill, stdin=subprocess.DEVNULL, capture_output=True)
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    for stream in (process.stdout, process.stderr):
        if stream and sys.platform != "win32":  # there a thread may still be reading, and closes it
            stream.close()


def find_program(name: str, folder: Path, is_windows: bool = sys.platform == "win32") -> str:
    """A bare name that the system knows stays as it is. Anything else is looked for beside the bench file."""
    has_ending = not is_windows or name.lower().endswith(_WINDOWS_ENDINGS)
    names = [name] if has_ending else [name + ending for ending in _WINDOWS_ENDINGS]
    is_batch = is_windows and name.lower().endswith((".bat", ".cmd"))
    if Path(name).name == name and not is_batch and shutil.which(names[0]):
        return name
    beside = [str(path) for each in names if (path := (folder / each).absolute()).is_file()]
    on_path = [os.path.abspath(found) for each in names if (found := shutil.which(each))]  # noqa: PTH100
    return next(iter(beside + on_path if is_windows else beside), name)


def batch_line(pieces: list[str]) -> str:
    """The command line for a batch file, which only cmd can run. Quotes keep `&` and commas from it."""
    together = " ".join(pieces)
    if re.search(r'["\r\n]|%.*%', together):
        raise ValueError(
            msg("cmd would misread the quote, the line break or the pair of % in {command!r}", command=together)
        )
    words = [piece if _PLAIN_TO_CMD.fullmatch(piece) else f'"{piece}"' for piece in pieces]
    return f'"{os.environ.get("COMSPEC", "cmd.exe")}" /d /v:off /s /c "{" ".join(words)}"'
