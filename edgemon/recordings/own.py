"""The marks by which edgemon knows its own exports."""

OWN_DEVICE = "edgemon"
# edgemon's own values are kept apart from the monitor's, which must read back unchanged.
FINDINGS_PREFIX = "edgemon_"
MISSING_MARK_NOTICE = "the physical minimum marks a missing value"
