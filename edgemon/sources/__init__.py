"""From DRI bytes and recorded files to observations."""
