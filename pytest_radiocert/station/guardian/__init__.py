"""A second process that switches the bench off when a run dies. docs/safety.md says what it covers."""
