"""The wireless belt's own program."""
