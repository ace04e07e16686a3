"""What the fuzzer calls. The tests call the same with every input that it has found fault with."""

import contextlib
import io
import json
import struct
from functools import cache

import edfio
import numpy as np

from edgemon.config import parse_config
from edgemon.errors import UserError
from edgemon.messages import to_json
from edgemon.models import load_models
from edgemon.pipeline import Pipeline
from edgemon.recordings.capture import read_records
from edgemon.recordings.decode import write_csv
from edgemon.recordings.inspection import inspect
from edgemon.recordings.reader import read_cases
from edgemon.sources.dri import Translator
from edgemon.sources.source import ReadOptions, no_progress
from firmware_io.dri import Decoder
from firmware_io.dri.link import Link, Subscription
from tests.dri_bytes import ecg, framed, numerics_class, oximeter, pressure, record, wave_block

SEPARATOR = b"\xa5\x5a\xa5"
TEXT = b"T"
OPTIONS = [
    *[ReadOptions()] * 3,
    ReadOptions(date_order="dmy", case="1"),
    ReadOptions(interval_s=0.02),
    ReadOptions(),
    ReadOptions({"1": "time", "2": "hr"}),
    ReadOptions({"2": "case", "3": "co2:kPa", "HR": "skip"}, interval_s=2),
]


@cache
def _defaults():
    config = parse_config()
    return config, load_models(config)


def _with_true_lengths(data):
    return [struct.pack("<H", len(part) & 0xFFFF) + part[2:] for part in data.split(SEPARATOR)]


def decoder(data, folder):
    """The input as it is, and framed: a fuzzer would hardly ever guess a length and a checksum."""
    stream = data + b"".join(map(framed, _with_true_lengths(data)))
    whole, chunked = Decoder(), Decoder()
    records = whole.feed(stream)
    size = 1 + len(data) % 97
    pieces = (stream[at : at + size] for at in range(0, len(stream), size))
    assert [each for piece in pieces for each in chunked.feed(piece)] == records
    assert chunked.rejected == whole.rejected

    link, translator = Link(Subscription()), Translator()
    pipeline = Pipeline(*_defaults(), strict=True)
    # Short inputs are played several times over, to reach the stages that need seconds of data.
    for t, each in enumerate((records * 12)[:40]):
        link.received(each, t)
        link.poll(t)
        for message in pipeline.run(translator.translate(each, t)):
            to_json(message)


def reader(data, folder):
    """Any file is read with a ledger that balances, or refused with a UserError."""
    if data.startswith(TEXT):
        # Its first byte chooses the options, and a separator begins another file of the case.
        options = OPTIONS[sum(data[1:2]) % len(OPTIONS)]
        contents = data[2:].split(SEPARATOR)[:3]
        paths = [folder / f"{number}.csv" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content)
        _read(paths, options)
        return
    bodies = _with_true_lengths(data)
    path = folder / "input.raw"
    contents = [data, b"".join(bodies), b"".join(map(framed, bodies))]
    if data.startswith((b"0       ", b"PK")):
        contents = [data]
    for content in contents:
        path.write_bytes(content)
        with contextlib.suppress(UserError):
            write_csv(read_records(path, Decoder()), io.StringIO(), None)
        _read([path], ReadOptions())


def _read(paths, options):
    with contextlib.suppress(UserError):
        for recording in read_cases(paths, options):
            for rows in recording.trends.values():
                assert np.isfinite(rows).all()
                assert (np.diff(rows[:, 0], prepend=0) >= 0).all()
            if recording.duration_s < 3600:
                json.dumps(inspect(recording), allow_nan=False)
                times = [seen.t for seen in recording.source().play(no_progress)]
                assert times == sorted(times)


def _file_seeds():
    tables = [
        "Date,17-3-2026\n,Settings,Measured\nTime,TV,TV,IP1_M,CO2_Exp\n,l,ml,mmHg,%\n"
        "09:00:00,0.5,490,86,4.9\n09:00:02,a remark\n09:00:05,0.5,,44,-1\nTime,HR\n09:00:10,7\n",
        "17-03-2026 09:00:00,HR,70,bpm\n17-03-2026 09:00:00,EtCO2,5,kPa\n"
        "17-03-2026 09:00:05,HR,71,bpm\n17-03-2026 09:00:05,HR,72,bpm\n",
        "caseid;t;name;value\n1;0;HR;70,5\n2;0;SpO2;0,97\n1;5;HR;off\n2;5;ART;80\n1;9;BIS;40\n",
        "Time,SNUADC/ART,CO2\n0,72.8,0\n0.02,73,30\n,73.2,\n,,38\n,74,38\n0.1,70,0\n",
        "HR,ECG HR,SpO2\n0,64,98\n,,\n0,65,1e3\n",
        "t,HR,ECG\n0,70,1\n0.01,,2\n0.02,70,3\n\xa5Z\xa5t,HR,ECG\n0.02,71,4\n0.03,71,5\n",
    ]
    seeds = [TEXT + bytes([n]) + text.encode("latin-1") for n, text in enumerate(tables)]
    archive = io.BytesIO()
    np.savez(
        archive, trend_hr=[[0, 70], [1, np.nan]], wave_abp=np.arange(20, dtype="f4"), fs_abp=50
    )
    rates = {"SpO2": 1, "ABP": 20}
    signals = [edfio.EdfSignal(np.arange(2.0 * hz), hz, label=name) for name, hz in rates.items()]
    return [*seeds, archive.getvalue(), edfio.Edf(signals).to_bytes()]


def seeds(target="reader"):
    basic = (
        ecg(70) | oximeter(97, 71) | pressure(20, 1, 120, 70, 88) | pressure(76, 11, 110, 60, 80)
    )
    basic |= {136: (3, 1, 480, 0, 12, 7600), 182: (3, 0, 12, 1800, 500, 1500, 5000, 5000, 40, 600)}
    numerics = record(0, [numerics_class(0, basic), numerics_class(1, ecg(70))])
    beat = [7000 + 50 * min(10 * n, 100 - n) for n in range(100)]
    blocks = [wave_block(1, [0] * 295 + [900] * 5), wave_block(4, beat), wave_block(8, beat)]
    waves = record(1, [*blocks, wave_block(9, [0] * 12 + [480] * 13)], time_s=1_600_000_001)
    others = [record(4, [(1, bytes(510))]), record(0, [(4, bytes(114))])]
    records = [numerics, waves, SEPARATOR.join([numerics, waves, waves]), SEPARATOR.join(others)]
    return records + (_file_seeds() if target == "reader" else [])


TARGETS = {"decoder": decoder, "reader": reader}
