"""Training and measuring the SVV network."""
