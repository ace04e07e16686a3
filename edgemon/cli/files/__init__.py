"""Commands for recordings and stored cases."""
