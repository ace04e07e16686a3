"""What to say and when: the only layer that holds a cue back. Pure: time is an argument."""
