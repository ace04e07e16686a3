import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_io.dri import Alarm, Auxiliary, Decoder
from firmware_io.dri.layout import FIELDS, LAYOUT
from firmware_io.dri.meanings import CuffTracker, arterial_channel
from tests.dri_bytes import NO_DATA, ecg, framed, numerics_class, pressure, record, wave_block


def decoded(main_type, subrecords, **header):
    (result,) = Decoder().feed(framed(record(main_type, subrecords, **header)))
    return result


def basic(groups):
    return decoded(0, [numerics_class(0, groups)]).displayed


def test_no_two_values_share_a_name_or_a_place():
    for groups in LAYOUT.values():
        places = [field.offset for group in groups for field in group.fields]
        places += [group.offset + step for group in groups for step in (0, 2, 4)]
        assert len(places) == len(set(places))
        assert min(places) >= 4 and max(places) <= 272
    assert len(FIELDS) == 1 + sum(len(g.fields) for groups in LAYOUT.values() for g in groups)


@pytest.mark.parametrize(
    ("number", "offset", "counts", "expected"),
    [
        (0, 182, [12, 1850, 500, 1500, 5100, 4950, 4200, 594], {"ppeak": 18.5, "mv_exp": 5.94}),
        (0, 258, [12000, 8000, -150, 61], {"p6_sys": 120, "p6_mean": -1.5, "p6_pr": 61}),
        (0, 204, [5200, 3680, 4000, 1200], {"cardiac_output": 5.2, "wedge_pressure": 12}),
        (1, 52, [1, 2, 3, 4, 5, 6], {"st_avl": 0.04, "st_avr": 0.05}),
        (1, 152, [1234, 14], {"perfusion_index": 1.234, "pvi": 14}),
        (2, 28, list(range(33)), {"eeg1_amplitude": 0.1, "eeg4_bsr": 32}),
        (3, 120, [550, 1234], {"spv": 5.5, "ppv": 12.34}),
        (3, 146, list(range(24)), {"picco_ppv": 1.5, "picco_svv": 2.1, "picco_svr": 19}),
        (3, 236, [655, 700, -64], {"rso2_4": 65.5, "rso2_4_change": -6.4}),
    ],
)
def test_values_that_no_capture_holds(number, offset, counts, expected):
    values = decoded(0, [numerics_class(number, {offset: (3, 0, *counts)})]).displayed.values
    assert {name: values[name] for name in expected} == expected


def test_the_class_comes_from_the_subrecord_not_its_position():
    third = numerics_class(3, {120: (3, 0, 500, 900)})
    readings = decoded(0, [numerics_class(0, ecg(70)), numerics_class(1, {}), third]).displayed
    assert readings.classes == {0, 1, 3}
    assert readings.values == {"hr": 70, "spv": 5, "ppv": 9}


def test_a_monitor_from_before_classes_has_junk_in_the_class_word():
    assert decoded(0, [numerics_class(7, ecg(70))], level=2).displayed.values["hr"] == 70


@pytest.mark.parametrize(("count", "value"), [(-32000, -320), (-32001, None), (NO_DATA, None)])
def test_codes_are_missing(count, value):
    assert basic({90: (3, 11, count)}).values.get("t1") == value


def test_groups_that_are_not_fitted_or_idle_are_missing_not_zero():
    assert basic({90: (1, 11, 3700), 136: (0, 0, 0, 0, 0, 7598)}).values == {
        "ambient_pressure": 759.8
    }


def test_trends_are_kept_apart_from_displayed_values():
    trend = (3, numerics_class(0, ecg(55))[1])
    result = decoded(0, [trend, numerics_class(0, ecg(70))])
    assert (result.displayed.values["hr"], result.readings[3].values["hr"]) == (70, 55)


def test_auxiliary_times():
    body = struct.pack("<IhIIh98x", 1_600_000_123, -1, 0, 7, 185)
    assert decoded(0, [(4, body)]).auxiliary == Auxiliary(1_600_000_123, None, 7, 1.85)


def test_waves_have_their_own_lengths_and_unknown_ones_are_skipped():
    blocks = [wave_block(8, [1, -2, 3], status=0x0433), (22, b"junk"), wave_block(1, [9], 0x040A)]
    pleth, lead = decoded(1, blocks).blocks
    assert (pleth.type.name, pleth.counts, pleth.after_gap) == ("pleth", (1, -2, 3), True)
    assert (lead.counts, lead.after_gap, lead.lead_off, lead.paced) == ((9,), False, True, False)


def test_alarms():
    def slot(text, priority):
        return struct.pack("<80shhh12x", text, 1, priority, 0)

    slots = slot(b"Brady\0junk", 3) + slot(b"SpO2\nsond l\xf6s", 2) + slot(b"gone", 0) * 3
    state = decoded(4, [(1, struct.pack("<hh4xh", 0, 1, 5) + slots + bytes(10))]).alarm_state
    assert state == (True, 5, (Alarm(3, "Brady"), Alarm(2, "SpO2 sond lös")))


@pytest.mark.parametrize(
    "bad",
    [
        record(0, [(1, bytes(277))]),
        record(1, [(8, struct.pack("<hHH", 5, 0, 0))]),
        record(1, [(8, struct.pack("<hHH", -1, 0, 0))]),
        record(4, [(1, bytes(100))]),
    ],
)
def test_a_subrecord_that_does_not_fit_rejects_its_record(bad):
    decoder = Decoder()
    assert decoder.feed(framed(bad)) == []
    assert (decoder.frames, decoder.rejected) == (0, 1)


@given(st.sampled_from([0, 1, 4, 5]), st.binary(min_size=24, max_size=24), st.binary(max_size=600))
def test_any_header_is_either_decoded_or_counted(main_type, descriptors, data):
    decoder = Decoder()
    decoder.feed(framed(struct.pack("<h12xh", 40 + len(data), main_type) + descriptors + data))
    assert decoder.frames + decoder.rejected == 1


def test_lost_records_are_counted_for_each_type_across_the_wrap():
    sent = [(1, 254), (0, 9), (1, 255), (1, 2), (0, 10), (0, 10)]
    stream = b"".join(framed(record(kind, [], number=number)) for kind, number in sent)
    assert [each.lost_before for each in Decoder().feed(stream)] == [0, 0, 0, 2, 0, 0]


@pytest.mark.parametrize(("label", "found"), [(1, 2), (8, 2), (16, 2), (17, 2), (22, None)])
def test_the_arterial_line_is_found_by_label(label, found):
    readings = basic(pressure(20, 2, 12, 4, 8) | pressure(34, label, 120, 70, 88))
    assert arterial_channel(readings) == found


def test_of_two_arterial_labels_the_pulsatile_one_wins_and_a_flush_moves_nothing():
    open_to_air = pressure(20, 1, 0, 0, 0)
    assert arterial_channel(basic(open_to_air | pressure(244, 1, 120, 70, 88)), present=1) == 5
    assert arterial_channel(basic(open_to_air | pressure(244, 1, 300, 300, 300)), present=5) == 5


@pytest.mark.parametrize(
    ("cycle", "new"),
    [
        ([(0x10B, 71), (0x12B, 71), (0x02B, 69), (0x00B, 69), (0x10B, 69)], [2]),
        ([(0x10B, 71), (0x00B, 71), (0x00B, 71)], [1]),
        ([(0x00B, 71), (0x02B, 71), (0x00B, 71), (0x00B, 71)], [0, 2]),
        ([(0x10B, 71), (0x12B, 71), (0x10B, 71)], []),
    ],
    ids=["usual", "equal result", "quick equal result", "aborted"],
)
def test_each_cuff_result_is_new_once(cycle, new):
    tracker = CuffTracker()
    seen = [tracker.is_new(basic(pressure(76, label, 90, 58, mean))) for label, mean in cycle]
    assert [index for index, is_new in enumerate(seen) if is_new] == new


def test_a_systolic_that_moves_alone_is_new_only_after_a_blank():
    tracker = CuffTracker()
    shown = [(108, 64, 77), (84, 64, 77), (84, -321, -321), (88, 64, 77)]
    seen = [tracker.is_new(basic(pressure(76, 0x00B, *values))) for values in shown]
    assert seen == [True, False, False, True]


def test_one_counter_shared_by_all_types_shows_no_loss():
    stream = b"".join(framed(record(kind, [], number=n)) for n, kind in enumerate([1, 0, 1, 1, 0]))
    assert not any(each.lost_before for each in Decoder().feed(stream))
