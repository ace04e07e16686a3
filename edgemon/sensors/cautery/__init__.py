"""Finds electrocautery in the ECG."""
