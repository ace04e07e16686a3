"""Measures and tunes the change detectors and the critical rules."""
