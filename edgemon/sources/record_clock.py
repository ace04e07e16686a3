"""Time for a bare capture, which has no arrival times."""

# Records of different types can be stamped slightly out of order.
_JITTER_S = 3
# A longer absence is shortened to this. Either way it is far past the end of a case.
MAX_GAP_S = 3 * 3600


class RecordClock:
    """Seconds from the first record by the monitor's own clock, which staff can set back."""

    def __init__(self) -> None:
        self.t = 0.0
        self._latest_s: int | None = None

    def stamp(self, record_time_s: int) -> float:
        step_s = 0 if self._latest_s is None else record_time_s - self._latest_s
        if -_JITTER_S <= step_s < 0:
            return self.t
        self._latest_s = record_time_s
        self.t += min(step_s, MAX_GAP_S) if step_s >= 0 else 1
        return self.t
