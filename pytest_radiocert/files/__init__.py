"""Readers for traces, IQ recordings and correction tables."""
