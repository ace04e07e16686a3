"""Loaded as the service's `sitecustomize`, so that SIGUSR1 hangs its loop."""

import signal
import time


def hung_on_purpose(*_):
    time.sleep(3600)


signal.signal(signal.SIGUSR1, hung_on_purpose)
