import pytest

from firmware_io.dri.layout import NumericsClass
from firmware_io.dri.numerics import NumericsType
from firmware_io.dri.requests import (
    AlarmCommand,
    alarms_request,
    budget_problem,
    numerics_request,
    waves_request,
)
from firmware_io.dri.waves import WAVE_TYPES


def waves(*numbers):
    return [WAVE_TYPES[number] for number in numbers]


def on_the_wire(length, main_type, body, checksum):
    header = bytearray(40)
    header[0], header[14], header[21] = length, main_type, 0xFF
    return (
        b"\x7e" + header + bytes.fromhex(body).ljust(length - 40, b"\0") + bytes.fromhex(checksum)
    )


# The first five agree with the manufacturer's own examples.
@pytest.mark.parametrize(
    ("ours", "parts"),
    [
        (numerics_request(10), (49, 0, "01 0a00 0e", "49 7e")),
        (numerics_request(0), (49, 0, "01", "31 7e")),
        (numerics_request(60, kind=NumericsType.TREND_60_S), (49, 0, "03 3c00 0e", "7d5d 7e")),
        (waves_request(waves(1)), (72, 1, "0000 0000 01ff", "48 7e")),
        (waves_request([]), (72, 1, "0100 0000 ff", "48 7e")),
        (numerics_request(5), (49, 0, "01 0500 0e", "44 7e")),
        (numerics_request(-1, [NumericsClass.BASIC]), (49, 0, "01 ffff", "2f 7e")),
        (numerics_request(63), (49, 0, "01 3f00 0e", "7d5e 7e")),
        (numerics_request(126), (49, 0, "01 7d5e00 0e 0000000000", "bd 7e")),
        (waves_request(waves(1, 4, 8, 9)), (72, 1, "0000 0000 01040809ff", "5d 7e")),
        (alarms_request(AlarmCommand.ON_CHANGE), (52, 4, "02", "39 7e")),
        (alarms_request(AlarmCommand.STOP), (52, 4, "03", "3a 7e")),
    ],
)
def test_requests_byte_for_byte(ours, parts):
    assert ours == on_the_wire(*parts)


def test_a_full_list_of_eight_waves_has_no_terminator():
    body = waves_request(waves(*range(8, 16)))[41:-2]
    assert body == bytes(4) + bytes(range(8, 16)) + bytes(20)


def test_the_budget():
    assert budget_problem(waves(1, 4, 8, 9, 13), 4, 5, 19200) is None
    assert budget_problem(waves(1, 4, 5, 8), 4, 5, 19200) is None
    assert "700 samples/s" in budget_problem(waves(1, 2, 8), 1, 5, 19200)
    assert "over the 1745" in budget_problem(waves(1, 8), 4, 1, 19200)
    assert budget_problem(waves(1, 2, 3, 4, 8), 4, 1, 115200) is None
