"""Tells the anaesthetist by touch when the patient has really changed."""

import sys

from edgemon.moved import OldNames

__version__ = "0.1.0"

# First, or a module of a moved package would be loaded a second time under its old name.
sys.meta_path.insert(0, OldNames())
