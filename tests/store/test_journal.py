import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgemon.cli import main
from edgemon.errors import UserError
from edgemon.store.journal import MAGIC, PREAMBLE, BlockEncoder, Entry, JournalReader, Kind
from edgemon.store.stored_case import open_case, read_arrivals, read_messages, read_summary
from tests.store.rig import replayed
from tests.support import select

VERSION_1 = Path(__file__).parent / "fixtures" / "version-1.case"

entries = st.builds(
    Entry, st.sampled_from([Kind.BYTES, Kind.MESSAGE]), st.floats(0, 1e9), st.binary(max_size=99)
)


def encoded(batches):
    """The file, and where each batch ends."""
    encoder, data, ends = BlockEncoder(len(PREAMBLE)), PREAMBLE, []
    for batch in batches:
        data += encoder.encode(batch)
        ends.append(len(data))
    return data, ends


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("journal") / "one.case"

    def entries_of(data):
        path.write_bytes(data)
        return list(JournalReader(path).entries())

    return entries_of


def numbered(count):
    dice = random.Random(1)
    return [[Entry(Kind.BYTES, t, dice.randbytes(dice.randint(1, 3000)))] for t in range(count)]


@given(st.lists(st.lists(entries, max_size=5), max_size=20))
def test_what_is_written_is_read(read, batches):
    assert read(encoded(batches)[0]) == [entry for batch in batches for entry in batch]


@given(st.integers(len(PREAMBLE), 40_000), st.sampled_from([b"", b"\0", b"\xff", b"\xe5BLK"]))
def test_a_torn_tail_costs_only_the_unfinished_block(read, length, filler):
    batches = numbered(20)
    data, ends = encoded(batches)
    torn = data[:length] + filler * 500
    whole = sum(torn[:end] == data[:end] for end in ends)
    assert read(torn) == [batch[0] for batch in batches[:whole]]


@given(st.integers(len(PREAMBLE), 50_000), st.integers(1, 5000), st.booleans())
def test_damage_in_the_middle_is_marked_and_never_misread(read, at, length, zeroed):
    batches = numbered(70)
    data = bytearray(encoded(batches)[0])
    data[at : at + length] = bytes(length) if zeroed else random.Random(at).randbytes(length)
    written, found = [batch[0] for batch in batches], read(data)
    good = [entry for entry in found if entry.kind != Kind.GAP]
    assert set(good) <= set(written)
    assert len(good) >= len(written) - 30
    assert (good != found) == (good != written)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (MAGIC + b"\3\0" + bytes(99), "case format 3, and this edgemon reads up to 2; upgrade"),
        (PREAMBLE, "lost its beginning"),
        (PREAMBLE + random.Random(1).randbytes(1_000_000), "lost its beginning"),
        (MAGIC, "not a stored case"),
        (encoded([[Entry(Kind.HEADER, 0, b"{}")]])[0], "makes no sense"),
    ],
    ids=["newer", "no header", "random", "cut short", "empty header"],
)
def test_an_unreadable_case_gets_one_line(tmp_path, capsys, data, cause):
    (tmp_path / "bad.case").write_bytes(data)
    assert main(["replay", str(tmp_path / "bad.case")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_case_sent_as_text_is_not_taken_for_one(tmp_path):
    (tmp_path / "bad.case").write_bytes(VERSION_1.read_bytes().replace(b"\r\n", b"\n"))
    with pytest.raises(UserError, match="not a stored case"):
        open_case(tmp_path / "bad.case")


def test_a_case_of_version_1_still_opens():
    """The fixture is a synthetic patient. It stands for users' cases: never write it again."""
    case = read_summary(VERSION_1)
    assert (case.room, case.state, case.simulated, case.gaps) == ("or-3", "ended", True, 0)
    assert (case.start_epoch_s, case.start_t) == (1_800_000_000, 405.003)
    codes = {event["id"]: event["code"] for event in case.events}
    assert {(codes.get(r.event_id), r.rating_class, r.note) for r in case.ratings.values()} == {
        ("hr_up", "action_taken", "Gave a bolus"),
        (None, "missed", ""),
    }
    assert len(list(read_arrivals(VERSION_1))) == 97
    stored, again = list(read_messages(VERSION_1)), replayed(VERSION_1)
    # Detectors may improve, so only what the bytes themselves say must stay exactly the same.
    for messages in (stored, again):
        assert [(m["hr"], m["spo2"]) for m in select(messages, "vitals")] == (
            [(70, 98)] * 60 + [(105, 98)] * 24 + [(105, 76)] * 12
        )
        assert select(messages, "control", action="acknowledge")
        assert {"hr_up", "spo2_low", "broker_lost"} <= {
            e["code"] for e in select(messages, "event")
        }
    assert [m["t"] for m in select(again, "vitals")] == [m["t"] for m in select(stored, "vitals")]
