"""What can be trusted: one judge for each sensor. Pure: time is an argument."""
