"""The members of a tar archive, which are read in place and never extracted."""

import tarfile
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pytest_radiocert.files.refusals import refusal
from pytest_radiocert.files.samples import opened
from pytest_radiocert.messages import msg
from pytest_radiocert.text import decode

MOST_METADATA_BYTES = 16 * 2**20
MOST_MEMBERS = 1000


class Member(NamedTuple):
    """A stretch of bytes in a file."""

    name: str
    start: int
    size: int


def members_of(path: Path) -> list[Member]:
    """The regular files in the archive."""
    try:
        with tarfile.open(path, "r:") as archive:
            found = list(islice(archive, MOST_MEMBERS + 1))
    except (tarfile.TarError, OSError, ValueError, OverflowError, MemoryError, RecursionError) as error:
        raise refusal(path, msg("is not a whole, uncompressed tar archive ({reason})", reason=error)) from error
    if len(found) > MOST_MEMBERS:
        raise refusal(path, msg("has more than the limit of {most} members", most=MOST_MEMBERS))
    files = [entry for entry in found if entry.isreg() and not entry.issparse()]
    members = [Member(PurePosixPath(entry.name).name, entry.offset_data, entry.size) for entry in files]
    return [member for member in members if not member.name.startswith("._")]  # macOS adds these


def only_member(path: Path, members: list[Member], ending: str) -> Member:
    """The one member whose name has this ending."""
    found = [member for member in members if member.name.lower().endswith(ending.lower())]
    if len(found) != 1:
        raise refusal(
            path, msg("should hold one member named *{ending}, and holds {count}", ending=ending, count=len(found))
        )
    return found[0]


def member_text(path: Path, member: Member) -> str:
    """A member that holds metadata."""
    if member.size > MOST_METADATA_BYTES:
        raise refusal(
            path, msg("{name} is larger than the limit of {most} MiB", name=member.name, most=MOST_METADATA_BYTES >> 20)
        )
    with opened(path, member.start) as stream:
        return decode(stream.read(member.size), path)
