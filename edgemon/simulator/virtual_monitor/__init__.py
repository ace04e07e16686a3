"""A monitor that answers DRI requests as a real one does, from a simulated case."""

from edgemon.simulator.virtual_monitor.core import VirtualMonitor, record_capture
from edgemon.simulator.virtual_monitor.screen import Screen
from edgemon.simulator.virtual_monitor.subrecords import MonitorSettings

__all__ = ["MonitorSettings", "Screen", "VirtualMonitor", "record_capture"]
