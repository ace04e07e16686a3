import json
import shutil

import pytest

from edgemon.cli import main
from edgemon.observations import Fault
from tests.store.rig import Theatre
from tests.support import select


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Two real cases and a simulated one. Each has a rise in heart rate and a desaturation."""
    folder = tmp_path_factory.mktemp("a store?#%")
    with Theatre(folder, room="or-3") as theatre:
        rate = theatre.store.add_rating
        theatre.eventful_patient()
        theatre.inject(Fault, "web_failed", True, "Technical, so no part of the study")
        rate(theatre.event("web_failed")["id"], "artefact")
        rate(theatre.event("hr_up")["id"], "artefact", 0)
        rate(theatre.event("hr_up")["id"], "significant", 7)
        rate(None, "missed", signal="etco2")
        theatre.patient_leaves()
        theatre.eventful_patient()
        rate(theatre.event("hr_up")["id"], "action_taken", 10)
    with Theatre(folder, run="run2", monitor={"simulated": True}) as simulated:
        simulated.eventful_patient()
    return theatre


def printed(capsys, *words, status=0):
    assert main([str(word) for word in words]) == status
    return capsys.readouterr()


def test_cases(store, capsys):
    cases = json.loads(printed(capsys, "cases", store.folder, "--json").out)
    assert [case["file"] for case in cases] == [str(path) for path in store.files()]
    assert [(c["room"], c["state"], c["rated"], c["missed"], c["simulated"]) for c in cases] == [
        ("or-3", "ended", 2, 1, False),
        ("or-3", "stopped", 1, 0, False),
        ("or-1", "stopped", 0, 0, True),
    ]
    starts = select(store.messages, "event", phase="start")
    assert cases[0]["events"] + cases[1]["events"] == len(starts)
    assert cases[1]["duration_s"] == pytest.approx(95 * 5.003)
    last_row = printed(capsys, "cases", store.folder).out.splitlines()[-1]
    assert "| 0:07:55 |" in last_row
    assert "stopped, simulated" in last_row


def test_study(store, capsys):
    result = json.loads(printed(capsys, "study", store.folder, "--json").out)
    assert (result["cases"], result["simulated_left_out"]) == (2, 1)
    assert {name: count for name, count in result["signals"]["hr"].items() if count} == {
        "events": 2,
        "significant": 1,
        "action_taken": 1,
        "usefulness": 8.5,
    }
    assert result["signals"]["etco2"]["missed"] == result["total"]["missed"] == 1
    desaturations = select(store.messages, "event", phase="start", signal="spo2")
    assert result["signals"]["spo2"]["not_rated"] == len(desaturations) > 0
    starts = select(store.messages, "event", phase="start")
    assert result["total"]["events"] == len(starts) - len(select(starts, "event", kind="technical"))
    assert result["total"]["artefact"] == 0

    cued = json.loads(printed(capsys, "study", store.folder, "--json", "--cued").out)
    assert cued["signals"]["spo2"]["events"] == sum(event["cued"] for event in desaturations)
    row = printed(capsys, "study", store.folder).out.splitlines()[2]
    cells = [cell.strip() for cell in row.strip("|").split("|")]
    assert cells == ["Heart rate", "2", "0", "0", "1 (50.0 %)", "1 (50.0 %)", "0", "0", "0", "8.5"]
    assert "Simulated cases: 1." in printed(capsys, "study", store.files()[2]).out


def test_copies_give_the_same_study_and_count_once(store, capsys, tmp_path):
    copies = shutil.copytree(store.folder / "cases", tmp_path / "copies")
    (copies / "._000001.case").write_bytes(b"what macOS leaves on a stick")
    whole = printed(capsys, "study", store.folder).out
    assert printed(capsys, "study", copies).out == whole
    earlier = tmp_path / "earlier.case"
    earlier.write_bytes(store.files()[1].read_bytes()[:-30])
    assert printed(capsys, "study", earlier, copies, store.folder).out == whole

    (copies / "notes.case").write_text("not one")
    said = printed(capsys, "study", copies, status=1)
    assert said.out == whole
    assert "notes.case is not a stored case" in said.err


def test_reading_leaves_nothing_in_the_store(store, capsys):
    printed(capsys, "cases", store.folder)
    assert sorted(path.name for path in store.folder.iterdir()) == ["cases", "index.sqlite"]


@pytest.mark.parametrize("command", ["cases", "study"])
def test_no_cases_and_no_store(command, capsys, tmp_path):
    config = tmp_path / "edgemon.toml"
    config.write_text(f"[store]\ndirectory = '{tmp_path}'")
    assert printed(capsys, command, "--config", config).out == f"There are no cases in {tmp_path}\n"
    assert "does not exist" in printed(capsys, command, tmp_path / "none", status=1).err
