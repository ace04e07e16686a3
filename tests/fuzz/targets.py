"""What the fuzzer calls. The tests call the same with every input that it has found fault with."""

import contextlib
import io
import struct
from functools import cache

from edgemon.config import parse_config
from edgemon.errors import UserError
from edgemon.messages import to_json
from edgemon.models import load_models
from edgemon.pipeline import Pipeline
from edgemon.recordings.capture import read_records
from edgemon.recordings.decode import write_csv
from edgemon.recordings.reader import open_source
from edgemon.sources.dri import Translator
from edgemon.sources.source import no_progress
from firmware_io.dri import Decoder
from firmware_io.dri.link import Link, Subscription
from tests.dri_bytes import ecg, framed, numerics_class, oximeter, pressure, record, wave_block

SEPARATOR = b"\xa5\x5a\xa5"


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
    """Any file is read, or refused with a UserError."""
    bodies = _with_true_lengths(data)
    path = folder / "input.raw"
    for content in (data, b"".join(bodies), b"".join(map(framed, bodies))):
        path.write_bytes(content)
        with contextlib.suppress(UserError):
            write_csv(read_records(path, Decoder()), io.StringIO(), None)
        with contextlib.suppress(UserError):
            times = [seen.t for seen in open_source(path).play(no_progress)]
            assert times == sorted(times)


def seeds():
    basic = (
        ecg(70) | oximeter(97, 71) | pressure(20, 1, 120, 70, 88) | pressure(76, 11, 110, 60, 80)
    )
    basic |= {136: (3, 1, 480, 0, 12, 7600), 182: (3, 0, 12, 1800, 500, 1500, 5000, 5000, 40, 600)}
    numerics = record(0, [numerics_class(0, basic), numerics_class(1, ecg(70))])
    beat = [7000 + 50 * min(10 * n, 100 - n) for n in range(100)]
    blocks = [wave_block(1, [0] * 295 + [900] * 5), wave_block(4, beat), wave_block(8, beat)]
    waves = record(1, [*blocks, wave_block(9, [0] * 12 + [480] * 13)], time_s=1_600_000_001)
    others = [record(4, [(1, bytes(510))]), record(0, [(4, bytes(114))])]
    return [numerics, waves, SEPARATOR.join([numerics, waves, waves]), SEPARATOR.join(others)]


TARGETS = {"decoder": decoder, "reader": reader}
