"""Tells the anaesthetist by touch when the patient has really changed."""

__version__ = "0.1.0"
