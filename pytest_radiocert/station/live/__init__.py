"""A bench of instruments, real or simulated."""
