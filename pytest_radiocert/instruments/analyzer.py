"""What users' analyser drivers are built on. Those that began as copies of release 0.1.0's import from here."""

from pytest_radiocert.instruments.analyzer_defaults import AnalyzerDriver, with_defaults
from pytest_radiocert.instruments.swept_analyzer import Headers, Status, SweptAnalyzer, on_off

__all__ = ["AnalyzerDriver", "Headers", "Status", "SweptAnalyzer", "on_off", "with_defaults"]
