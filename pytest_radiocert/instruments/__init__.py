"""Role protocols, the VISA link and one driver file per instrument family."""
