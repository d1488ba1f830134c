"""In a checkout, this makes suites/ the package `pytest_radiocert.suites`. A wheel has that folder here."""

from pathlib import Path

__path__ = [str(Path(__file__).parent.parent / "suites")]
