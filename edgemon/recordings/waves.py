"""One wave, in the pipeline's unit and at its rate, from all of a file's channels for it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgemon.observations import Samples
from edgemon.recordings.channels import POSSIBLE, Unusable, conversion_of
from edgemon.recordings.ledger import Aside, Ledger
from edgemon.recordings.part import LARGEST_VALUE, Channel, count_values
from edgemon.recordings.recording import check_duration
from edgemon.recordings.resample import resample
from edgemon.recordings.rivals import identity
from edgemon.signals import WAVES

MIN_WAVE_HZ, MAX_WAVE_HZ = 10, 20_000
_MOST_CLASHING_S = 2  # files of one case may overlap a little at their joins
_MARK = -32000  # a monitor's codes for "invalid" lie below it


class Piece(NamedTuple):
    channel: Channel
    samples: Samples  # at the channel's own rate

    @property
    def end_s(self) -> float:
        return self.channel.start_s + len(self.samples) / self.channel.rate_hz


def piece_of(channel: Channel, others: Sequence[Channel], ledger: Ledger) -> Piece | None:
    """Its sound samples in edgemon's unit. None if its account is closed."""
    name, title = channel.meaning.name, ledger.title(channel.account)
    if not (change := conversion_of(channel, others, ledger)):
        return None
    if not MIN_WAVE_HZ <= channel.rate_hz <= MAX_WAVE_HZ:
        raise Unusable(
            f"the wave {title} has {channel.rate_hz:g} samples a second, and edgemon reads "
            f"waves of {MIN_WAVE_HZ} to {MAX_WAVE_HZ} Hz; give {channel.option('skip')}"
        )
    low, high = -LARGEST_VALUE, LARGEST_VALUE
    if not channel.trusted:
        low, high = (each / change.scale for each in POSSIBLE.get(name, (-np.inf, np.inf)))
        low, high = max(low, _MARK), min(high, LARGEST_VALUE)
    wrong = (channel.values < low) | (channel.values > high)
    values = channel.values
    if count := int(np.count_nonzero(wrong)):
        note = f"impossible samples of {title} are taken as missing: {count}, such as "
        ledger.leave_out(channel.account, count, "impossible", f"{note}{values[wrong.argmax()]:g}")
        values = np.where(wrong, np.nan, values)
    samples = values.astype(np.float32, copy=False)
    piece = Piece(channel, samples if change.scale == 1 else samples * np.float32(change.scale))
    check_duration(ledger.name, piece.end_s, waves=True)
    return piece


def one_wave(name: str, pieces: Sequence[Piece], ledger: Ledger) -> Samples:
    """The best name that is not flat. Another is used only for a time that it does not touch."""
    rate_hz = WAVES[name].rate_hz
    laid: list[Piece] = []
    wave = np.empty(0, np.float32)
    for piece in sorted(pieces, key=_merit) if len(pieces) > 1 else pieces:
        channel, account = piece.channel, piece.channel.account
        title = ledger.title(account)
        for other in laid:
            shared_s = min(piece.end_s, other.end_s) - max(channel.start_s, other.channel.start_s)
            in_one_file = other.channel.account.file == account.file and shared_s > 0
            if identity(other.channel) != identity(channel) and (
                in_one_file or shared_s > _MOST_CLASHING_S
            ):
                note = f"{name} is read from {ledger.title(other.channel.account)}, not {title}"
                ledger.drop(account, "a better channel has it", note)
                break
        else:
            account.read_as, account.read = name, count_values(piece.samples)
            samples = resample(piece.samples, channel.rate_hz, rate_hz)
            _note_lost_edges(piece, samples, rate_hz, ledger)
            start = round(channel.start_s * rate_hz)
            if len(pieces) == 1 and not start:
                return samples
            if not laid:
                length = max(round(each.end_s * rate_hz) for each in pieces) + 2
                wave, end = np.full(length, np.nan, np.float32), 0
            _enter_overlap(piece, laid, *lay(wave, start, samples), ledger)
            laid.append(piece)
            end = max(end, start + len(samples))
    wave[np.isinf(wave)] = np.nan
    return wave[:end]


def lay(wave: Samples, start: int, samples: Samples) -> tuple[int, int]:
    """Puts samples into a wave, and counts those that are lost as repeats and as clashes.

    Where two differ it leaves infinity, which the caller turns to NaN once all are laid.
    """
    there = wave[start : start + len(samples)]
    samples, free = samples[: len(there)], np.isnan(there)
    if free.all():
        there[:] = samples
        return 0, 0
    both = ~free & ~np.isnan(samples)
    clash = both & ~np.isclose(there, samples, atol=1e-3)
    clashes = int(clash.sum() + np.isfinite(there[clash]).sum())
    there[free], there[clash] = samples[free], np.inf
    return int((both & ~clash).sum()), clashes


def _merit(piece: Piece) -> tuple[bool, tuple[int, str], float, str]:
    some = piece.samples[~np.isnan(piece.samples)]
    flat = not (piece.channel.meaning.chosen or (len(some) and some.min() < some.max()))
    return flat, identity(piece.channel), piece.channel.start_s, piece.channel.account.file


def _note_lost_edges(piece: Piece, samples: Samples, rate_hz: int, ledger: Ledger) -> None:
    """Resampling widens each gap by a few samples, so a wave that is full of gaps can vanish."""
    account, ratio = piece.channel.account, piece.channel.rate_hz / rate_hz
    if ratio != 1 and account.read < len(piece.samples):
        lost = account.read - round(count_values(samples) * ratio)
        if lost > 0.05 * account.read:
            note = f"{lost} samples of {ledger.title(account)} are too near gaps to be resampled"
            ledger.leave_out(account, lost, "beside a gap", note)
            account.read -= lost


def _enter_overlap(
    piece: Piece, laid: Sequence[Piece], repeats: int, clashes: int, ledger: Ledger
) -> None:
    channel, account = piece.channel, piece.channel.account
    ratio = channel.rate_hz / WAVES[channel.meaning.name].rate_hz
    clashing = min(round(clashes / 2 * ratio), account.read)
    repeated = min(round(repeats * ratio), account.read - clashing)
    said = (
        f"{ledger.title(account)} differs from another {channel.meaning.name} wave for "
        f"{clashing / channel.rate_hz:.3g} s"
    )
    if clashing > _MOST_CLASHING_S * channel.rate_hz:
        ledger.refuse(f"{said}; give only files of one case, or {channel.option('skip')}")
    ledger.set_aside(account, repeated, Aside.REPEATED)
    account.read -= repeated
    under = [each for each in laid if each.end_s > channel.start_s][-1:]
    for loser in (each.channel for each in (piece, *under)):
        count = min(round(clashing * loser.rate_hz / channel.rate_hz), loser.account.read)
        note = f"{said}; both are left out"
        ledger.leave_out(loser.account, count, "two values at one time", note)
        loser.account.read -= count
