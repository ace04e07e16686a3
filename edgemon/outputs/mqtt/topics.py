"""The topic tree."""

ROOT = "edgemon/v1"


def topic(room: str, name: str) -> str:
    """Either part may be `+`, for a subscription."""
    return f"{ROOT}/{room}/{name}"


def split_topic(full: str) -> tuple[str, str]:
    """The room and the name."""
    room, _, name = full.removeprefix(f"{ROOT}/").partition("/")
    return room, name
