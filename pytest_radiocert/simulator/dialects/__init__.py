"""One file per simulated instrument family: its commands, and its quirks."""
