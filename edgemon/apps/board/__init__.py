"""The department's board of all rooms."""
