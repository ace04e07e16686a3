"""Live input: from DRI bytes to observations."""
