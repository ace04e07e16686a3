"""The one error that a user is meant to see."""


class UserError(Exception):
    """Bad input or a bad set-up. Its text is one line that names the cause and the fix."""
