"""What a run tells its guardian."""

import contextlib
import os
import threading
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.messages import Language, translate
from pytest_radiocert.station.dut_state import DutState

LOG = "guardian.log"
_WRITING = threading.Lock()


@dataclass(frozen=True)
class RunFolder:
    """Where a run keeps its files, and the language of those that people read."""

    path: Path
    language: Language = "en"

    def note(self, text: str) -> None:
        """Add a line to the log. A full disk or a deleted folder must not keep anything on."""
        with _WRITING, contextlib.suppress(Exception):
            line = f"{datetime.now().astimezone().isoformat(timespec='seconds')} {translate(text, self.language)}\n"
            with (self.path / LOG).open("a", encoding="utf-8", errors="replace") as log:
                log.write(line)


@dataclass(frozen=True)
class Duty:
    """All that is needed to make the bench safe. Whatever may switch something on is told before it is done."""

    bench: BenchConfig
    serial: str
    folder: RunFolder | None
    process_id: int = field(default_factory=os.getpid)
    state: DutState | None = None
    """The device's last order, whose values the `stop` commands may need."""
    is_keyed: bool = False
    """No stop has succeeded since that order."""
    is_order_under_way: bool = False
    has_moved_chamber: bool = False
