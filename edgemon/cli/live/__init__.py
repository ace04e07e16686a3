"""Commands for a running theatre."""
