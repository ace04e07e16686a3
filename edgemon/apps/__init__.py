"""Programs other than the daemon: the wearable, the board, doctor and the belt lesson."""
