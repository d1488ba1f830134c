"""A virtual device and room behind SCPI servers on loopback."""
