import csv
import json
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgemon import replay
from edgemon.cli import main
from edgemon.observations import Flag
from edgemon.recordings.capture import by_second
from edgemon.recordings.reader import open_source
from edgemon.sources.dri import Translator
from edgemon.sources.live import BenchFeed, LiveFeed
from edgemon.sources.record_clock import MAX_GAP_S, RecordClock
from edgemon.sources.source import no_progress
from firmware_io.dri import Decoder
from tests.dri_bytes import NO_DATA, ecg, framed, numerics_frame, pressure, record, wave_block
from tests.support import select


def observed(*frames):
    translator = Translator()
    records = Decoder().feed(b"".join(frames))
    return [seen for each in records for seen in translator.translate(each, 0.0)]


def co2(status=3, rate=12, ambient=7598):
    return {136: (status, 1, 395, 0, rate, ambient)}


def test_co2_becomes_mmhg_by_the_ambient_pressure():
    numerics, wave = observed(
        numerics_frame(co2(ambient=6000)), framed(record(1, [wave_block(9, [500, -32000])]))
    )
    assert numerics.values["etco2"] == 23.7
    np.testing.assert_allclose(wave.samples, [30, np.nan], rtol=1e-6)


def test_only_the_arterial_channel_becomes_the_arterial_wave():
    numerics, wave = observed(
        numerics_frame(pressure(20, 2, 12, 4, 8) | pressure(34, 8, 120, 70, 88, status=7)),
        framed(record(1, [wave_block(4, [800]), wave_block(5, [9050])])),
    )
    assert (numerics.values["abp_mean"], numerics.flags) == (88, {Flag.ABP_ZEROING})
    assert (wave.name, wave.samples.tolist()) == ("abp", [90.5])


def test_a_bare_capture_takes_its_channel_from_the_configuration(tmp_path, capsys):
    capture, config = tmp_path / "two.raw", tmp_path / "edgemon.toml"
    capture.write_bytes(numerics_frame(pressure(20, 1, 120, 70, 88) | pressure(34, 2, 95, 55, 71)))
    config.write_text("[monitor]\narterial_channel = 2")
    assert select(replay(capture), "vitals")[0]["abp_mean"] == 88
    assert select(replay(capture, config), "vitals")[0]["abp_mean"] == 71
    for command in (["replay", "--jsonl"], ["export", "--out", str(tmp_path / "out.csv")]):
        assert main([*command, str(capture), "--config", str(config)]) == 0
    assert '"abp_mean":71' in capsys.readouterr().out
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert float(next(csv.DictReader(file))["abp_mean"]) == 71
    assert main(["decode", str(capture), "--config", str(config)]) == 0
    assert float(next(csv.DictReader(capsys.readouterr().out.splitlines()))["abp_mean"]) == 71
    assert main(["inspect", str(capture), "--json", "--config", str(config)]) == 0
    (recording,) = json.loads(capsys.readouterr().out)["recordings"]
    assert [s["max"] for s in recording["signals"] if s["signal"] == "abp_mean"] == [71]


BLOCKS = st.tuples(st.sampled_from([1, 1, 1, 8]), st.sampled_from([0, 0, 0, 0, 1, 4, 8]))


@given(
    st.lists(st.tuples(st.integers(0, 9), st.lists(BLOCKS, min_size=1, max_size=2)), max_size=30)
)
def test_joining_a_seconds_waves_moves_no_sample_and_no_gap(script):
    frames, time_s, number, samples = [], 0, 0, count()
    for luck, blocks in script:
        time_s, number = time_s + (luck == 0), number + 1 + (luck == 1)
        made = [wave_block(kind, [next(samples), next(samples)], bits) for kind, bits in blocks]
        frames.append(framed(record(1, made, time_s, number)))

    def heard(records):
        translator, found = Translator(), {"ecg": [], "pleth": []}
        for wave in (seen for each in records for seen in translator.translate(each, each.time_s)):
            found[wave.name] += ["gap"] * wave.after_gap + [(wave.t, str(s)) for s in wave.samples]
        return found

    joined = list(by_second(Decoder().feed(b"".join(frames))))
    assert sum(stands_for for _, stands_for in joined) == len(frames)
    assert heard(each for each, _ in joined) == heard(Decoder().feed(b"".join(frames)))


def test_a_clock_that_stands_still_joins_no_more_than_a_few_records():
    frames = [framed(record(1, [wave_block(1, [5])], number=n)) for n in range(25)]
    assert [count for _, count in by_second(Decoder().feed(b"".join(frames)))] == [10, 10, 5]


def test_a_line_that_is_labelled_p1_is_used_and_flagged():
    numerics, wave = observed(
        numerics_frame(pressure(20, 9, 120, 70, 88)), framed(record(1, [wave_block(4, [9050])]))
    )
    assert (numerics.values["abp_mean"], numerics.flags) == (88, {Flag.ABP_UNLABELLED})
    assert wave.name == "abp"


def test_a_named_channel_beats_a_label_and_is_not_flagged():
    frame = numerics_frame(pressure(20, 1, 120, 70, 88) | pressure(34, 2, 45, 25, 32))
    (numerics,) = Translator(0.0, 2).translate(Decoder().feed(frame)[0], 0.0)
    assert (numerics.values["abp_mean"], numerics.flags) == (32, set())


@pytest.mark.parametrize(("level", "apnoea"), [(2, True), (5, True), (7, True), (8, False)])
def test_a_bit_that_the_level_does_not_define_cannot_hide_an_apnoea(level, apnoea):
    (numerics,) = observed(numerics_frame(co2(status=0x107), level=level))
    assert (Flag.CO2_APNOEA in numerics.flags) == apnoea


def test_an_ecg_with_a_lead_off_is_not_data():
    (wave,) = observed(framed(record(1, [wave_block(1, [5, 6], status=8)])))
    assert np.isnan(wave.samples).all()


@pytest.mark.parametrize(
    ("groups", "flags"),
    [
        (ecg(70), set()),
        (ecg(70, status=3 | 6 << 3), {Flag.HR_FROM_PULSE}),
        (ecg(70, status=3 | 3 << 3), {Flag.HR_FROM_ARTERIAL}),
        (ecg(0, status=3 | 9 << 3 | 4), {Flag.ASYSTOLE}),
        (co2(status=0x107), set()),
        (co2(status=0x007), {Flag.CO2_APNOEA}),
        (co2(status=0x013), {Flag.CO2_CALIBRATING}),
        (pressure(76, 0x12B, 90, 60, 70), {Flag.CUFF_INFLATING}),
    ],
)
def test_flags(groups, flags):
    assert observed(numerics_frame(groups))[0].flags == flags


@pytest.mark.parametrize(
    ("co2_rate", "flow_rate", "chosen"),
    [(12, 13, 12), (0, 13, 13), (0, NO_DATA, 0), (NO_DATA,) * 2 + (21,)],
)
def test_the_best_respiratory_rate_is_chosen(co2_rate, flow_rate, chosen):
    groups = {4: (3, 0, 70, 0, 0, 0, 21), 182: (3, 0, flow_rate)} | co2(rate=co2_rate)
    (numerics,) = observed(numerics_frame(groups))
    assert numerics.values["rr"] == chosen
    assert (Flag.RR_FROM_IMPEDANCE in numerics.flags) == (chosen == 21)


def test_a_clock_that_steps_back_still_moves_time_forward():
    clock = RecordClock()
    stamps = [clock.stamp(time_s) for time_s in (5000, 5005, 5004, 5006, 1000, 1005, 10**9)]
    assert stamps == [0, 5, 5, 6, 7, 12, 12 + MAX_GAP_S]


def test_a_drc_file_reads_as_its_capture(data_dir):
    raw, drc = (
        [seen for seen in open_source(data_dir / name).play(no_progress) if len(seen) == 3]
        for name in ("captures/pycollect-db02.raw", "exports/pycollect-db02.drc")
    )
    assert len(raw) == 107
    assert raw == drc


STREAM = b"junk".join(numerics_frame(ecg(120 + n), time_s=100 + 5 * n) for n in range(8))


@given(st.integers(1, 900), st.sampled_from([LiveFeed, BenchFeed]))
def test_a_journal_can_begin_at_any_delivery(size, feed_type):
    feed = feed_type()
    chunks = (STREAM[at : at + size] for at in range(0, len(STREAM), size))
    deliveries = [delivery for chunk in chunks for delivery in feed.receive(chunk, 1.0)]
    assert b"".join(delivery.data for delivery in deliveries) == STREAM
    assert sum(len(delivery.records) for delivery in deliveries) == 8
    for delivery in deliveries:
        assert len(Decoder().feed(delivery.data)) == len(delivery.records)


def test_bench_time_follows_the_records_and_runs_on_in_silence():
    feed = BenchFeed()
    assert [d.t for d in feed.receive(STREAM, 1.0) if d.records] == list(range(0, 40, 5))
    assert (feed.now(10), feed.now(31)) == (35, 55)
    later = numerics_frame(ecg(70), time_s=140) + numerics_frame(ecg(70), time_s=145)
    assert [d.t for d in feed.receive(later, 31) if d.records] == [55, 60]


@pytest.mark.parametrize(
    ("start_t", "new"), [(0, [True, False, True]), (301, [False, False, True])]
)
def test_the_last_patients_cuff_result_is_not_new_again(start_t, new):
    frames = b"".join(numerics_frame(pressure(76, 0x00B, 90, 50, mean)) for mean in (60, 60, 65))
    translator = Translator(start_t)
    seen = [translator.translate(each, 0.0)[0] for each in Decoder().feed(frames)]
    assert [Flag.CUFF_NEW in numerics.flags for numerics in seen] == new
