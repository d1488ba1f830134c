"""Readers for traces, IQ recordings and correction tables."""

from pytest_radiocert.files.kinds import is_iq

__all__ = ["is_iq"]
