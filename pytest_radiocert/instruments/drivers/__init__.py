"""One driver file per instrument family."""
