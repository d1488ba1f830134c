"""The names that users' drivers import from here, where they began as copies of release 0.1.0's."""

from pytest_radiocert.instruments.swept_analyzer import Headers, Status, SweptAnalyzer, on_off

__all__ = ["Headers", "Status", "SweptAnalyzer", "on_off"]
