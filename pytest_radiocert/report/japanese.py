"""Japanese."""

TERMS: dict[str, str] = {}
PHRASES: dict[str, str] = {}
