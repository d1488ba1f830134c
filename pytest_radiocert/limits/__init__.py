"""Limits as data, with their legal sources."""
