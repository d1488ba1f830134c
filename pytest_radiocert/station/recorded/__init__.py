"""A bench of IQ and trace files."""
