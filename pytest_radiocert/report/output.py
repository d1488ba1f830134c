"""Writing a report so that a failure leaves the earlier file as it was."""

import time
from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.portable import long_path

_PAUSES_S = (0.05, 0.15, 0.3)


def save(path: Path, content: str | bytes) -> None:
    """Write the file in one move. Text is UTF-8."""
    target = long_path(path)
    draft = target.with_name(f"{target.name}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode("utf-8", "replace") if isinstance(content, str) else content)
            _replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except PermissionError as error:
        raise InputError(
            msg("{path}: cannot be written; is it open in another program? ({cause})", path=path, cause=error.strerror)
        ) from error
    except OSError as error:
        raise InputError(msg("{path}: cannot be written: {cause}", path=path, cause=error.strerror)) from error


def _replace(draft: Path, target: Path) -> None:
    """On Windows a virus scanner or a browser holds a file for a moment, and it cannot be replaced meanwhile."""
    for pause_s in _PAUSES_S:
        try:
            draft.replace(target)
            return
        except PermissionError:
            time.sleep(pause_s)
    draft.replace(target)
