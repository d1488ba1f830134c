"""Writing a report so that a failure leaves the earlier file as it was."""

from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg


def save(path: Path, content: str | bytes) -> None:
    """Write the file in one move. Text is UTF-8."""
    draft = path.with_name(f"{path.name}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content.encode("utf-8", "replace") if isinstance(content, str) else content)
        try:
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            msg("{path}: cannot be written; is it open in another program? ({cause})", path=path, cause=error.strerror)
        ) from error
