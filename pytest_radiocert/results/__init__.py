"""The stored record of a run: rows, cases, the journal and results.json."""
