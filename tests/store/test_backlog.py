import pytest

from edgemon.store import backlog
from edgemon.store.backlog import Backlog, Draft
from edgemon.store.journal import Entry, Kind

LARGE = Entry(Kind.BYTES, 1.0, bytes(2850))
SMALL = Entry(Kind.MESSAGE, 2.0, b"{}")


@pytest.fixture
def full(monkeypatch):
    """Six large entries wait, the seventh was dropped, and a small one would still fit."""
    monkeypatch.setattr(backlog, "MAX_BACKLOG_BYTES", 20_000)
    queue, draft = Backlog(), Draft({}, 0.0)
    assert [queue.add(draft, LARGE) for _ in range(7)] == [True] * 6 + [False]
    return queue, draft


def gaps(draft):
    return sum(entry.kind == Kind.GAP for entry in draft.entries)


def test_small_entries_do_not_slip_in_between_dropped_ones(full):
    queue, draft = full
    assert not any(queue.add(draft, entry) for entry in [SMALL, LARGE] * 5)
    assert (gaps(draft), queue.dropped) == (1, 11)


def test_a_gap_lasts_until_half_of_the_backlog_is_written(full):
    queue, draft = full
    queue.written(draft, draft.entries[:2], 0)
    assert not queue.add(draft, LARGE)
    queue.written(draft, draft.entries[:1], 0)
    assert all(queue.add(draft, LARGE) for _ in range(3))
    assert gaps(draft) == 1
    assert not queue.add(draft, LARGE)
    assert gaps(draft) == 2


def test_a_rating_that_fits_is_kept_and_does_not_end_the_gap(full):
    queue, draft = full
    assert queue.add(draft, Entry(Kind.RATING, 2.0, b"{}"))
    assert not queue.add(draft, Entry(Kind.RATING, 2.0, bytes(2000)))
    assert not queue.add(draft, SMALL)
    assert queue.add(draft, Entry(Kind.CLOSE, 3.0, bytes(2000)))
    assert [entry.kind for entry in draft.entries[6:]] == [Kind.GAP, Kind.RATING, Kind.CLOSE]
