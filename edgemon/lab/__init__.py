"""Offline research: evaluate, tune, train, fit and compare. The daemon never imports it."""
