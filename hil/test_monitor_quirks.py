"""Monitors that are set up, or behave, otherwise than the usual one."""

import itertools
import time

from firmware_io.dri.requests import waves_request
from firmware_io.dri.waves import WAVE_TYPES_BY_NAME
from hil.rig.cable import Cable
from hil.rig.daemon import RunningDaemon
from hil.rig.session import replayed
from tests import dri_bytes as dri
from tests.support import select, wait_for


def test_a_named_channel_and_a_shed_wave_are_used_said_and_replayed(bench, tmp_path):
    patient = dri.ecg(70) | dri.oximeter(98, 70) | dri.pressure(34, 2, 120, 70, 88)  # as "CVP"
    fewer = waves_request([WAVE_TYPES_BY_NAME[name] for name in ("ecg1", "p2", "pleth", "co2")])
    numbers = itertools.count(0, 2)  # every other record is never sent

    def lose_a_record():
        cable.write(dri.numerics_frame(patient, number=next(numbers)))
        time.sleep(0.25)
        return fewer in cable.read_requests()

    with (
        Cable(bench, tmp_path) as cable,
        RunningDaemon(bench, tmp_path, cable.daemon_port, monitor={"arterial_channel": 2}) as run,
    ):
        cable.wait_for_request()
        wait_for(lose_a_record)
        wait_for(lambda: "waves_shed start" in run.log.read_text())
        run.stop()
    messages = replayed(*run.cases())
    assert select(messages, "vitals")[-1]["abp_mean"] == 88
    assert select(messages, "event", code="waves_shed")[0]["text"].endswith("left out: awp")
