"""From events to cues: one table, one arbiter. Pure: time is an argument."""
