"""Traces that analysers saved, recognised by their content."""

from pytest_radiocert.files.traces.reader import read_trace

__all__ = ["read_trace"]
