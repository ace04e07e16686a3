"""Measures the cautery detector and the `no_pulse` rule."""
