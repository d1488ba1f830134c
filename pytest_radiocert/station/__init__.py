"""A connected bench: roles, RF paths, DUT control, operator, clock and safe state."""
