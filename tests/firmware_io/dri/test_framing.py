import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_io.dri.framing import MAX_ESCAPED_BYTES, Deframer, checksum, frame
from tests.dri_bytes import framed

awkward_bytes = st.sampled_from([0x7D, 0x7E, 0x5D, 0x5E, 0, 0xFF]) | st.integers(0, 255)
records = st.lists(awkward_bytes, min_size=38, max_size=300).map(
    lambda body: struct.pack("<h", len(body) + 2) + bytes(body)
)
GOOD = struct.pack("<h", 44) + bytes(range(100, 142))


@given(records)
def test_a_frame_equals_one_built_by_hand(record):
    assert frame(record) == framed(record)


@pytest.mark.parametrize("size", [0, 255, 256, 257, 258, 1490])
def test_the_checksum_survives_the_largest_bytes(size):
    assert checksum(b"\xff" * size) == 255 * size % 256


@given(st.lists(records, max_size=4), st.integers(1, 400))
def test_chunking_changes_nothing(sent, size):
    stream, deframer = b"".join(map(framed, sent)), Deframer()
    chunks = (stream[at : at + size] for at in range(0, len(stream), size))
    assert [record for chunk in chunks for record in deframer.feed(chunk)] == sent
    assert deframer.rejected == 0


@given(st.binary(max_size=200), records)
def test_the_good_frame_after_any_junk_is_kept(junk, record):
    assert Deframer().feed(junk + framed(record))[-1] == record


@pytest.mark.parametrize(
    "damaged",
    [
        framed(GOOD)[:20],
        framed(GOOD)[:20] + b"\x7d",
        framed(GOOD).replace(b"\x65", b"\x66"),
        framed(GOOD[:10] + b"\0" + GOOD[10:]),
        framed(struct.pack("<h", 1491) + bytes(1489)),
        framed(struct.pack("<h", 30) + b"\x7e" * 28),
        b"\x7e" + b"\x7d" * 60,
    ],
    ids=["cut", "cut in an escape", "checksum", "added zero", "too long", "too short", "escapes"],
)
def test_damage_is_counted_once_and_costs_no_other_frame(damaged):
    deframer = Deframer()
    assert deframer.feed(damaged + framed(GOOD)) == [GOOD]
    assert deframer.rejected == 1


def test_a_stream_without_flags_is_not_kept():
    deframer = Deframer()
    for _ in range(100):
        deframer.feed(bytes(10_000))
    assert len(deframer._partial) <= MAX_ESCAPED_BYTES + 1
    assert deframer.feed(framed(GOOD)) == [GOOD]
