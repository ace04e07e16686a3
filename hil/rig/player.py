"""Plays a capture into the cable, at its own pace or faster, over a good or a bad link."""

import random
import re
import time
from typing import NamedTuple

from edgemon.sources.record_clock import RecordClock
from firmware_io.dri import Decoder

# A long gap in a capture is cut short. The daemon reads the gap from the records' clock.
_LONGEST_WAIT_S = 6.0


class Second(NamedTuple):
    t: float
    data: bytes


def seconds_of(capture):
    """The capture's bytes, all of them, grouped by the second in which they were sent."""
    clock, decoder, groups = RecordClock(), Decoder(), {}
    for piece in re.findall(rb"[^\x7e]*\x7e|[^\x7e]+", capture):
        for record in decoder.feed(piece):
            clock.stamp(record.time_s)
        groups.setdefault(clock.t, []).append(piece)
    return [Second(t, b"".join(pieces)) for t, pieces in groups.items()]


class Link(NamedTuple):
    largest_write: int = 4096
    stall_chance: float = 0.0  # for each second of the capture
    corrupt_chance: float = 0.0
    drop_chance: float = 0.0

    def damage(self, seconds, seed=1):
        dice, damaged = random.Random(seed), []
        for t, original in seconds:
            data = bytearray(original)
            if dice.random() < self.corrupt_chance:
                data[dice.randrange(len(data))] ^= 1 << dice.randrange(8)
            if dice.random() < self.drop_chance:
                at = dice.randrange(len(data))
                del data[at : at + dice.randint(1, 60)]
            damaged.append(Second(t, bytes(data)))
        return damaged


LINKS = {
    "clean": Link(),
    "split": Link(largest_write=40),
    "delay": Link(stall_chance=0.02),
    "corrupt": Link(corrupt_chance=0.03),
    "drop": Link(drop_chance=0.03),
}


def play(cable, seconds, speed, link=LINKS["clean"], after_second=lambda t: None):
    """`after_second` may hold the capture up, to let a cue play out at its real length."""
    dice = random.Random(2)
    cable.wait_for_request()
    due_s, previous_t = time.monotonic(), seconds[0].t
    for t, data in seconds:
        due_s += min((t - previous_t) / speed, _LONGEST_WAIT_S / speed**0.5)
        previous_t = t
        stall_s = dice.uniform(0, 0.3) if dice.random() < link.stall_chance else 0
        time.sleep(max(due_s - time.monotonic(), 0) + stall_s)
        while data:
            size = dice.randint(1, link.largest_write)
            cable.write(data[:size])
            data = data[size:]
        held_from_s = time.monotonic()
        after_second(t)
        due_s += time.monotonic() - held_from_s
