"""Offline work: simulate, evaluate, tune, train, compare, report. The daemon imports none of it."""
