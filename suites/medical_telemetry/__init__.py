"""Medical telemetry in the 400 MHz band, types A to E. Numbers are the chapters of its method in Notice 88."""
