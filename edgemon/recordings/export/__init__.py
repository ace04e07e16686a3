"""A case in formats that other tools read."""
