"""Holds the simulator against real recordings, and fits it to them."""
