"""A capture as CSV. It imports no NumPy, whose start-up alone would double the time."""

import time
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from edgemon.sources.dri_numerics import DERIVED_NAMES, NumericsTranslator
from edgemon.sources.record_clock import RecordClock
from firmware_io.dri import Decoder, MainType, Record, WaveBlock
from firmware_io.dri.layout import FIELDS
from firmware_io.dri.waves import HIGHEST_CODE, WaveType

_LEADING = ("hr", "spo2", "pr", "nibp_sys", "nibp_dia", "nibp_mean")
COLUMNS = tuple(dict.fromkeys((*_LEADING, *DERIVED_NAMES, *FIELDS)))

# Stamps are whole seconds, and a numerics frame can hold a block up for most of another.
_LATE_S = 3
_RUN_BYTES = 4096


def summary(decoder: Decoder) -> dict[str, int]:
    counts = decoder.records_by_type
    return {
        "frames": decoder.frames,
        "numerics_records": counts.get(MainType.NUMERICS, 0),
        "wave_records": counts.get(MainType.WAVES, 0),
        "alarm_records": counts.get(MainType.ALARMS, 0),
        "rejected": decoder.rejected,
    }


def write_csv(
    records: Iterable[Record],
    numerics: TextIO,
    waves_folder: Path | None,
    arterial_channel: int = 0,
) -> None:
    """A row for each record of displayed values, and in the folder a file for each wave."""
    clock, translator = RecordClock(), NumericsTranslator(False, arterial_channel or None)
    place = {name: index for index, name in enumerate(COLUMNS)}
    texts = _ValueTexts()
    waves: dict[int, _WaveFile] = {}
    started = False
    with ExitStack() as files:
        for record in records:
            if not started:  # not before, so that a refused file prints nothing
                started = True
                numerics.write(",".join(("t", "time", *COLUMNS)) + "\n")
                if waves_folder:
                    waves_folder.mkdir(parents=True, exist_ok=True)
            t = clock.stamp(record.time_s)
            if readings := record.displayed:
                cells = [""] * len(COLUMNS)
                for name, value in translator.values(readings).items():
                    cells[place[name]] = texts[value]
                stamp = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(record.time_s))
                numerics.write(f"{t:.0f},{stamp},{','.join(cells)}\n")
            for block in record.blocks if waves_folder else ():
                if waves_folder and block.type.number not in waves:
                    path = waves_folder / f"{block.type.name}.csv"
                    file = files.enter_context(path.open("w"))
                    waves[block.type.number] = _WaveFile(file, block.type)
                    files.callback(waves[block.type.number].flush)
                waves[block.type.number].add(block, t, record.lost_before > 0)


class _ValueTexts(dict[float, str]):
    """Formatting a float is slow and values recur, so each is formatted once. Never by locale."""

    def __missing__(self, value: float) -> str:
        if len(self) > 100_000:
            self.clear()
        self[value] = text = f"{value:.7g}"
        return text


class _WaveFile:
    """Samples carry no time, so they are counted, and anchored again after a gap."""

    def __init__(self, file: TextIO, wave: WaveType) -> None:
        self._file, self._wave = file, wave
        self._fractions = [f"{index / wave.rate_hz:.3f},"[1:] for index in range(wave.rate_hz)]
        # Each count's text, once it has occurred. Negative counts index from the end.
        self._texts = [""] * (1 << 16)
        self._run = bytearray()  # samples with no gap among them, not written yet
        self._run_start = 0  # the first one's number, from t = 0
        file.write(f"t,{wave.name} ({wave.unit})\n")

    def add(self, block: WaveBlock, t: float, after_loss: bool) -> None:
        stamped = int(t * self._wave.rate_hz) - len(block.data) // 2
        slack = 0 if after_loss or block.after_gap else _LATE_S * self._wave.rate_hz
        if stamped > self._run_start + len(self._run) // 2 + slack:
            self.flush()
            self._run_start = stamped
        self._run += block.data
        if len(self._run) > _RUN_BYTES:
            self.flush()

    def flush(self) -> None:
        """Lays the cells side by side with slices: formatting each row would take far longer."""
        counts = WaveBlock(self._wave, 0, bytes(self._run)).counts
        texts, rate_hz, size = self._texts, self._wave.rate_hz, len(counts)
        for count in set(counts):
            valid = count > HIGHEST_CODE
            texts[count] = texts[count] or (
                f"{count / self._wave.counts_per_unit:g}\n" if valid else "\n"
            )
        first, skipped = divmod(self._run_start, rate_hz)
        seconds: list[str] = []
        for second in range(first, first + size // rate_hz + 2):
            seconds += [str(second)] * rate_hz
        cells = [""] * (3 * size)
        cells[0::3] = seconds[skipped : skipped + size]
        cells[1::3] = (self._fractions * (len(seconds) // rate_hz))[skipped : skipped + size]
        cells[2::3] = [texts[count] for count in counts]
        self._file.write("".join(cells))
        self._run_start += size
        self._run.clear()
