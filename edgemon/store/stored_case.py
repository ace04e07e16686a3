"""Reading one stored case. Its file is enough, wherever it has been copied to."""

from collections.abc import Iterator
from pathlib import Path

from edgemon.messages import Message
from edgemon.observations import Command, Fault, Observation, Restart, SetPatient, Silence
from edgemon.sources.dri import Translator
from edgemon.sources.source import Progress, Source, no_progress
from edgemon.store.case_summary import CaseSummary, read_header, refusing_damage, summarise
from edgemon.store.journal import MAGIC, Arrival, JournalReader, Kind
from firmware_io.dri import Decoder

_GAP_TEXT = "Part of this case was not stored, so events from here on may differ from the live ones"


def is_case(head: bytes) -> bool:
    """Whether a file's first bytes are those of a stored case."""
    return head.startswith(MAGIC)


def open_case(path: Path) -> Source:
    """What the pipeline was fed, with the run's own times."""

    def play(progress: Progress) -> Iterator[Observation]:
        decoder, translator = Decoder(), Translator(start_t, arterial_channel)
        last_t = 0.0
        with refusing_damage(path):
            for entry in (reader := JournalReader(path)).entries(progress):
                if entry.kind == Kind.BYTES:
                    for record in decoder.feed(entry.data):
                        yield from translator.translate(record, entry.t)
                elif entry.kind == Kind.COMMAND:
                    yield Command(entry.t, **entry.json())
                elif entry.kind == Kind.FAULT:
                    yield Fault(entry.t, **entry.json())
                elif entry.kind == Kind.SET_PATIENT:
                    yield SetPatient(entry.t, **entry.json())
                elif entry.kind == Kind.RESTART:
                    decoder, translator = Decoder(), Translator(0.0, arterial_channel)
                    yield Restart(entry.t, **entry.json())
                elif entry.kind == Kind.GAP:
                    yield Fault(max(last_t, entry.t), "store_gap", True, _GAP_TEXT)
                if entry.kind != Kind.RATING:  # which may come long after the case
                    last_t = max(last_t, entry.t)
        if reader.lost_its_end:
            yield Fault(last_t, "store_gap", True, _GAP_TEXT)
        yield Silence(last_t)

    summary = read_summary(path)
    notes = [gap_text(*times) for times in summary.gap_times]
    if summary.state == "open":
        notes.append(
            f"the case is not closed, so it is still being written, or all that followed "
            f"{summary.end_t:.0f} s is lost"
        )
    with refusing_damage(path):
        header = read_header(path, JournalReader(path).entries())
        start_t = float(header["carryover"]["t"])
        arterial_channel = int(header.get("arterial_channel", 0))
        return Source(
            path.name,
            play,
            interval_s=float(header["interval_s"]),
            start_epoch_s=summary.start_epoch_s - summary.start_t,
            tuning=header["tuning"],
            carryover=header["carryover"],
            notes=notes,
        )


def gap_text(start_t: float, end_t: float | None) -> str:
    until = "its end" if end_t is None else f"{end_t:.0f} s"
    return f"the case is damaged or was not stored from {start_t:.0f} s to {until}"


def read_summary(path: Path) -> CaseSummary:
    """Its times, its events as they were published, and their ratings."""
    return summarise(JournalReader(path))


def read_messages(path: Path, progress: Progress = no_progress) -> Iterator[Message]:
    """Every message, as the daemon produced it."""
    with refusing_damage(path):
        for entry in JournalReader(path).entries(progress):
            if entry.kind in (Kind.MESSAGE, Kind.EVENT):
                yield entry.json()


def read_arrivals(path: Path, progress: Progress = no_progress) -> Iterator[Arrival]:
    """The serial bytes. Joined, they are a bare capture."""
    for entry in JournalReader(path).entries(progress):
        if entry.kind == Kind.BYTES:
            yield Arrival(entry.t, entry.data)
