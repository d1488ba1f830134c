"""The radiocert command."""
