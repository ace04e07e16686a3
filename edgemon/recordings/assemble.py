"""From the parts that the readers give, one file's or several, to one recording."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from edgemon.recordings.channels import Readings, Unusable, readings_of
from edgemon.recordings.derived import derive
from edgemon.recordings.joining import align, shared_record_times
from edgemon.recordings.ledger import Aside, Ledger, some_of
from edgemon.recordings.names import unused_choices
from edgemon.recordings.part import UNKNOWN, Channel, Part, count_values
from edgemon.recordings.recording import CUFF, Recording, check_duration, near
from edgemon.recordings.rivals import one_trend
from edgemon.recordings.watched import WATCHED, watched_as
from edgemon.recordings.waves import Piece, one_wave, piece_of
from edgemon.signals import WAVES
from edgemon.sources.source import ReadOptions


def assemble(name: str, parts: Sequence[Part], options: ReadOptions) -> Recording:
    """The recording, with a ledger that balances; or one refusal with all its causes."""
    start_epoch_s = align(parts)
    ledger = Ledger.joined(name, [part.ledger for part in parts])
    recording = Recording(name, start_epoch_s=start_epoch_s, notes=ledger.notes, ledger=ledger)
    channels = [channel for part in parts for channel in part.channels]
    check_duration(name, max((each.times.max(initial=0) for each in channels), default=0))
    unusable = _fill(recording, channels, ledger)
    if not all(channel.trusted for channel in channels):
        named = {each.meaning.name for each in channels if not each.account.not_read}
        derive(recording.trends, named, ledger)
        for signal, source in ledger.derived.items():
            if source in recording.dropouts:
                recording.dropouts[signal] = recording.dropouts[source]
    for channel, problem in unusable:
        if channel.meaning.chosen or _is_missed(channel, recording):
            ledger.refuse(problem)
        ledger.drop(channel.account, "unusable", f"left out: {problem}")
    if not recording.waves:
        recording.record_times = shared_record_times(parts)
    unused = unused_choices([key for part in parts for key in part.keys], options.columns)
    ledger.notes += unused
    if not ledger.causes and not _has_a_signal(recording, ledger):
        ledger.refuse(_nothing_watched(recording, ledger, unused))
    ledger.close()
    return recording


def _fill(
    recording: Recording, channels: Sequence[Channel], ledger: Ledger
) -> list[tuple[Channel, str]]:
    """Gives back the channels that cannot be used, each with the cause."""
    trends: dict[str, list[Readings]] = defaultdict(list)
    waves: dict[str, list[Piece]] = defaultdict(list)
    unusable = []
    for channel in channels:
        name = channel.meaning.name
        try:
            if not (channel.account.found or channel.problem or channel.trusted):
                channel.account.read_as = name
            elif channel.is_wave:
                if piece := piece_of(channel, channels, ledger):
                    waves[name].append(piece)
            elif readings := readings_of(channel, channels, ledger):
                trends[name].append(readings)
        except Unusable as problem:
            unusable.append((channel, str(problem)))
    for name, rivals in trends.items():
        if len(rows := one_trend(name, rivals, ledger)):
            recording.trends[name] = rows
            dropouts = np.concatenate([each.dropouts for each in rivals])
            if len(dropouts) and name not in CUFF:
                dropouts = np.setdiff1d(dropouts, rows[:, 0])
                recording.dropouts[name] = (
                    dropouts[~near(dropouts, rows[:, 0])] if len(rivals) > 1 else dropouts
                )
    for name, pieces in waves.items():
        if len(wave := one_wave(name, pieces, ledger)):
            recording.waves[name] = wave
    return unusable


def _is_missed(channel: Channel, recording: Recording) -> bool:
    """Whether something would go unwatched without it."""
    names = watched_as(channel.meaning.name)
    if channel.is_wave:
        end_s = channel.start_s + len(channel.values) / max(channel.rate_hz, 1e-9)
        wave, rate_hz = recording.waves.get(names[0], np.empty(0)), WAVES[names[0]].rate_hz
        there = wave[round(channel.start_s * rate_hz) : round(min(end_s, 1e9) * rate_hz)]
        return count_values(there) <= (end_s - channel.start_s) * rate_hz / 2
    times = channel.times[~np.isnan(channel.values)]
    times = times if len(times) else channel.times
    others = [recording.trends[name][:, 0] for name in names if name in recording.trends]
    return bool(names) and not any(2 * near(times, each).sum() > len(times) for each in others)


def _has_a_signal(recording: Recording, ledger: Ledger) -> bool:
    if WATCHED & recording.trends.keys():
        return True
    if any(account.not_read == Aside.NOT_NEEDED for account in ledger.accounts):
        return True
    return any(account.read for account in ledger.accounts if account.read_as in WAVES)


def _nothing_watched(recording: Recording, ledger: Ledger, unused: list[str]) -> str:
    said = ["it holds no reading of any signal that edgemon watches"]
    if recording.trends:
        said[0] += f", only {some_of(list(recording.trends))}"
    said += unused + [note for note in ledger.notes if note not in unused][:3]
    if unknown := [each.label for each in ledger.accounts if each.not_read == UNKNOWN]:
        said.append(f"if one of {some_of(unknown)} is such a signal, give --column 'NAME=SIGNAL'")
    elif len(said) == 1:
        said.append("check that it is the right file")
    return "; ".join(said)
