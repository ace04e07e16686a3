"""Our decoder against PyCollect's and VSCaptureWave's readings of real captures."""

import json

import pytest

from firmware_io.dri import Decoder
from firmware_io.dri.meanings import CuffTracker

CAPTURES = [
    "pycollect-db00",
    "pycollect-db02",
    "theatrecapture-AS3Rawoutput1",
    "lnhealth-network-records",
]
OUR_NAMES = {
    "imp_rr": "impedance_rr",
    "spo2_pr": "pr",
    "etco2_pct": "co2_et",
    "fico2_pct": "co2_fi",
    "amb_mmhg": "ambient_pressure",
    "eto2": "o2_et",
    "fio2": "o2_fi",
    "se": "state_entropy",
    "re": "response_entropy",
}
OUR_WAVES = {"ENT_100": "entropy_eeg"} | {f"INVP{n}": f"p{n}" for n in range(1, 5)}


@pytest.fixture(params=CAPTURES, scope="module")
def capture(request, data_dir):
    path = data_dir / "captures" / f"{request.param}.raw"
    decoder = Decoder()
    records = decoder.feed(path.read_bytes())
    decoder.finish()
    return decoder, records, json.loads(path.with_suffix(".expected.json").read_text())


def test_counts(capture):
    decoder, records, expected = capture
    reference = expected["reference"]
    assert decoder.frames == reference["valid_frames"]
    assert decoder.records_by_type[0] == reference["numerics_records"]
    assert decoder.rejected == sum(reference["rejected_pieces"].values())
    assert {each.level for each in records} == {reference["dri_level"]}


def test_waves_equal_vscaptures(capture):
    _, records, expected = capture
    ours = {}
    for block in (block for each in records for block in each.blocks):
        ours.setdefault(block.type.name, []).extend(block.counts)
    assert {
        name: {
            "samples": len(counts),
            "invalid_samples": sum(count <= -32000 for count in counts),
            "sum_valid": sum(count for count in counts if count > -32000),
        }
        for name, counts in ours.items()
    } == {OUR_WAVES.get(k, k.lower()): v for k, v in expected["vscapture"]["waves"].items()}


@pytest.mark.parametrize("peer", ["pycollect", "vscapture"])
def test_numerics_equal_the_peers(capture, peer):
    _, records, expected = capture
    theirs = expected[peer]
    # PyCollect raises on every record of the S/5, and so has no rows for it.
    assert theirs["records"] or theirs["exceptions"]
    ours = (each for each in records if each.displayed)
    for time_s, *row in theirs["records"]:
        # Both peers lose one good frame, so ours may have more.
        values = dict(next(each for each in ours if each.time_s == time_s).displayed.values)
        if "co2_et" in values:
            values["etco2_mmhg"] = values["co2_et"] * values["ambient_pressure"] / 100
        for column, their_value in zip(theirs["columns"][1:], row, strict=True):
            value = values.get(OUR_NAMES.get(column, column))
            if column in theirs["differences_from_reference"] or their_value is None:
                assert value is None, column  # their false zeros, or missing for both
            else:
                rounded = peer == "vscapture" and column not in ("fio2", "t1")
                assert value == pytest.approx(their_value, abs=0.5 if rounded else 1e-6), column


def test_a_real_anaesthetic_has_nine_new_cuff_results(data_dir):
    tracker = CuffTracker()
    records = Decoder().feed((data_dir / "captures/pycollect-db00.raw").read_bytes())
    assert sum(tracker.is_new(each.displayed) for each in records if each.displayed) == 9
