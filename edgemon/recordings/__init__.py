"""Files in; replays, exports and reports out."""
