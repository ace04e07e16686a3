"""Commands that simulate, fit, compare and tune."""
