"""Runs of the real suites on the simulator, to learn about the tool: how long it takes, and whether it is right."""
