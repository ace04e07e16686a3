"""Captures as a source, timed by their records' own clock."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from edgemon.errors import UserError
from edgemon.observations import Observation
from edgemon.recordings.capture import by_second, framed, read_records
from edgemon.recordings.ledger import Ledger
from edgemon.sources.dri import Translator
from edgemon.sources.record_clock import MAX_GAP_S, RecordClock
from edgemon.sources.source import Progress, Source
from firmware_io.dri import Decoder, Record

_OVERLAP_S = 3  # records of different types can be stamped slightly out of order


class Playback(Translator):
    """Records as observations, each at the time that the monitor gave it."""

    def __init__(self, arterial_channel: int = 0) -> None:
        super().__init__(0.0, arterial_channel)
        self._record_clock = RecordClock()

    def take(self, record: Record) -> Sequence[Observation]:
        return self.translate(record, self._record_clock.stamp(record.time_s))


def open_bytes(name: str, capture: bytes) -> Source:
    """A capture that is in memory."""

    def play(progress: Progress) -> Iterator[Observation]:
        file, playback = io.BytesIO(capture), Playback()
        for records in framed(file, Decoder()):
            for record, _ in by_second(records):
                yield from playback.take(record)
            progress(file.tell() / len(capture))

    return Source(name, play)


def open_capture(
    *paths: Path,
    arterial_channel: int = 0,
    finished: Callable[[Ledger], None] = lambda ledger: None,
) -> Source:
    """Several are the parts of one case. `finished` gets the ledger at the end of each play."""
    starts = sorted((next(read_records(path, Decoder())).time_s, path) for path in paths)
    name = name_of([path for _, path in starts])

    def play(progress: Progress) -> Iterator[Observation]:
        playback = Playback(arterial_channel)
        ledgers: list[Ledger] = []
        last_s = starts[0][0]

        def shown(share: float) -> None:
            progress((len(ledgers) + share) / len(starts))

        for start_s, path in starts:
            if not -_OVERLAP_S <= start_s - last_s <= MAX_GAP_S:
                when = "before" if start_s < last_s else "hours after"
                raise UserError(
                    f"{path} starts {when} the end of {ledgers[-1].name}, so they are not parts "
                    "of one case; give each to a command of its own"
                )
            decoder, tally = Decoder(), _Tally()
            wave_bytes = tally.wave_bytes
            for record, count in by_second(read_records(path, decoder, shown)):
                seen, last_s = playback.take(record), record.time_s
                if blocks := record.blocks:
                    names = playback.wave_names(blocks)
                    for kind, _, data in blocks:
                        wave_bytes[kind.name, names.get(kind.name)] += len(data)
                if seen or blocks:
                    tally.used += count
                else:
                    tally.unused += count
                yield from seen
            ledgers.append(tally.ledger(path, decoder))
        whole = Ledger.joined(name, ledgers)
        whole.close()
        finished(whole)

    return Source(name, play, start_epoch_s=starts[0][0])


def name_of(paths: list[Path]) -> str:
    return paths[0].name + f" and {len(paths) - 1} more" * (len(paths) > 1)


class _Tally:
    def __init__(self) -> None:
        self.used = self.unused = 0
        # By the monitor's name for the wave, and edgemon's if it was read.
        self.wave_bytes: dict[tuple[str, str | None], int] = defaultdict(int)

    def ledger(self, path: Path, decoder: Decoder) -> Ledger:
        ledger = Ledger(path.name)
        frames = ledger.open("frames", "frames", decoder.frames + decoder.rejected)
        frames.read, frames.read_as = self.used, "records"
        note = f"frames that are damaged or cut short are left out: {decoder.rejected}"
        ledger.leave_out(frames, decoder.rejected, "damaged", note)
        note = f"records with no displayed values, waves or alarms are left out: {self.unused}"
        ledger.leave_out(frames, self.unused, "no displayed values", note)
        if decoder.lost:
            ledger.note(f"records that are missing, by their numbers: {decoder.lost}")
        read = {label for label, name in self.wave_bytes if name}
        for (label, name), size in self.wave_bytes.items():
            account = ledger.open(label, "samples", size // 2)
            if name:
                account.read, account.read_as = account.found, name
            elif label in read:
                note = f"{account.found} samples of {label!r} are left out, from while it was not "
                ledger.drop(account, "not the arterial line", note + "the arterial line")
            else:
                ledger.list_unread(account, "not watched", "waves that are not watched: {}")
        return ledger
