"""Loads the plugin where the package is not installed, and pytester for the project's own tests."""

pytest_plugins = ["pytest_radiocert.plugin", "pytester"]
