"""edgemon's hardware and its protocols. Usable alone: it imports nothing from edgemon."""
