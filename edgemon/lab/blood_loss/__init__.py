"""Training and measuring the blood-loss score."""
