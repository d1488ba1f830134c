"""Measuring steps that the methods share, each written once."""
