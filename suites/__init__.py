"""The five test methods, one folder each."""
