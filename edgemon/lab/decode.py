"""A capture as CSV. It imports no NumPy, whose start-up alone would double the time."""

import time
from collections.abc import Iterable
from contextlib import ExitStack
from operator import itemgetter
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


def summary(decoder: Decoder) -> dict[str, int]:
    counts = decoder.records_by_type
    return {
        "frames": decoder.frames,
        "numerics_records": counts.get(MainType.NUMERICS, 0),
        "wave_records": counts.get(MainType.WAVES, 0),
        "alarm_records": counts.get(MainType.ALARMS, 0),
        "rejected": decoder.rejected,
    }


def write_csv(records: Iterable[Record], numerics: TextIO, waves_folder: Path | None) -> None:
    """A row for each record of displayed values, and in the folder a file for each wave."""
    clock, translator = RecordClock(), NumericsTranslator()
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
                for name, value in translator.translate(readings, record.level, t).values.items():
                    cells[place[name]] = texts[value]
                stamp = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(record.time_s))
                numerics.write(f"{t:.0f},{stamp},{','.join(cells)}\n")
            for block in record.blocks if waves_folder else ():
                if waves_folder and block.type.number not in waves:
                    path = waves_folder / f"{block.type.name}.csv"
                    file = files.enter_context(path.open("w", buffering=1 << 18))
                    waves[block.type.number] = _WaveFile(file, block.type)
                waves[block.type.number].write(block, t, record.lost_before > 0)


class _ValueTexts(dict[float, str]):
    """Formatting a float is slow and values recur, so each is formatted once. Never by locale."""

    def __missing__(self, value: float) -> str:
        if len(self) > 100_000:
            self.clear()
        self[value] = text = f"{value:.7g}"
        return text


class _SampleTexts(dict[int, str]):
    def __init__(self, counts_per_unit: int) -> None:
        self._counts_per_unit = counts_per_unit

    def __missing__(self, count: int) -> str:
        self[count] = text = (
            f"{count / self._counts_per_unit:g}\n" if count > HIGHEST_CODE else "\n"
        )
        return text


class _WaveFile:
    """Samples carry no time, so they are counted, and anchored again after a gap."""

    def __init__(self, file: TextIO, wave: WaveType) -> None:
        self._file, self._rate_hz = file, wave.rate_hz
        self._samples = _SampleTexts(wave.counts_per_unit)
        self._fractions = [f"{index / wave.rate_hz:.3f},"[1:] for index in range(wave.rate_hz)]
        self._next = 0  # the next sample's number, from t = 0
        file.write(f"t,{wave.name} ({wave.unit})\n")

    def write(self, block: WaveBlock, t: float, after_loss: bool) -> None:
        stamped = int(t * self._rate_hz) - len(block.data) // 2
        slack = 0 if after_loss or block.after_gap else _LATE_S * self._rate_hz
        if stamped > self._next + slack:
            self._next = stamped
        # The two extra items make it a tuple however few samples there are.
        texts = itemgetter(0, 0, *block.counts)(self._samples)[2:]
        while texts:
            second, index = divmod(self._next, self._rate_hz)
            size = min(self._rate_hz - index, len(texts))
            cells = [str(second)] * (3 * size)
            cells[1::3] = self._fractions[index : index + size]
            cells[2::3] = texts[:size]
            self._file.write("".join(cells))
            self._next += size
            texts = texts[size:]
