import numpy as np
import pytest

from edgemon.cli import main
from edgemon.config import parse_config
from edgemon.lab.gate import arrest, cautery, situations
from edgemon.lab.gate.arrest import Span
from edgemon.lab.gate.bursts import RECORDERS, with_bursts
from edgemon.lab.gate.records import is_clean
from edgemon.recordings.reader import load_recording
from tests.waves_support import abp, add_noise, collapse, ecg, fibrillate


@pytest.fixture
def folder(tmp_path):
    """Recordings in the layout of the real ones, with answers that are known."""
    for name in ("ecg", "arterial"):
        (tmp_path / name).mkdir()
    waves = add_noise(fibrillate(ecg(200), 150), 21, 23)
    np.savez(tmp_path / "ecg/vfdb_1.npz", wave_ecg=waves, fs_ecg=300)
    for name, arrested in (("a1l", False), ("f2l", True)):
        np.savez(
            tmp_path / f"arterial/cinc2015_{name}.npz",
            wave_ecg=fibrillate(ecg(330), 295) if arrested else ecg(330),
            wave_abp=collapse(abp(330), 295) if arrested else abp(330),
            fs_ecg=300,
            fs_abp=100,
        )
    spans = "file,start_s,end_s,label\n"
    for name, text in {
        "ecg/index.csv": "file,patient_id\nvfdb_1.npz,p\n",
        "ecg/human_annotations.csv": spans + "vfdb_1.npz,0,150,N\nvfdb_1.npz,150,200,VF\n",
        "ecg/model_labelled_blocks.csv": spans + "vfdb_1.npz,20,25,esu\nvfdb_1.npz,5,10,clean\n",
        "arterial/index.csv": "file,patient,alarm,alarm_true\ncinc2015_a1l.npz,,Asystole,0\n"
        "cinc2015_f2l.npz,,Ventricular_Flutter_Fib,1\n",
    }.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def printed(capsys, command, folder, *sets):
    only = [word for name in sets for word in ("--only", name)]
    assert main(["evaluate", command, str(folder), "--part", "all", "--jobs", "1", *only]) == 0
    return " ".join(capsys.readouterr().out.split())


def test_evaluate_cautery_counts_each_set_apart(folder, capsys):
    text = printed(capsys, "cautery", folder, "labelled", "rhythms")
    assert "| cautery | 1 | 1 (100.00 %) | 1 (100.00 %) |" in text
    assert "| clean | 1 | 0 (0.00 %) |" in text
    assert "| fibrillation or flutter | 10 | 0 (0.00 %) |" in text
    assert "| sinus rhythm | 30 | 1 (3.33 %) |" in text


def test_synthetic_bursts_are_scored_against_where_they_were_put(folder):
    index = folder / "arterial/index.csv"
    index.write_text("\n".join(index.read_text().splitlines()[:2]))
    count, blocks = cautery.synthetic_blocks(folder, parse_config(), "all", 0, 1)
    tally = cautery.Tally(blocks)
    assert count == 1
    assert tally.flagged[0][cautery.NO_BURST] == 0 < tally.blocks[cautery.NO_BURST]
    assert tally.flagged[0][cautery.BURST] >= 0.95 * tally.blocks[cautery.BURST] > 0
    assert "sinusoidal" in cautery.synthetic_tables(blocks)


def test_evaluate_arrest_tells_true_alarms_from_false(folder, capsys):
    text = printed(capsys, "arrest", folder, "vfdb", "cinc2015")
    assert "| pleth stops | fibrillation or flutter | 1 | 1 | 1 |" in text
    assert "| pleth stops | sinus rhythm | 1 | 0 | 0 |" in text
    assert "| the ECG as it is | 2 | 0 | 2 |" in text
    assert "| cautery added | 2 | 2 | 0 |" in text
    assert "| asystole | false | 1 | 0 | - |" in text
    assert "| fibrillation or flutter | true | 1 | 1 | f2l |" in text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (None, "is missing"),
        (b"file,label\n", "no header that names file, start_s"),
        (b"file,start_s,end_s,label\nvfdb_1.npz,x,5,esu\n", "must be numbers"),
        (b"file,start_s,end_s,label\nvfdb_1.npz,nan,5,esu\n", "must be numbers"),
    ],
)
def test_a_bad_table_is_refused_by_name(folder, capsys, text, said):
    path = folder / "ecg/model_labelled_blocks.csv"
    path.write_bytes(text) if text else path.unlink()
    assert main(["evaluate", "cautery", str(folder), "--only", "labelled"]) == 1
    error = capsys.readouterr().err
    assert said in error
    assert path.name in error


def test_bursts_change_the_ecg_only_where_they_are():
    clean = ecg(120)
    noisy, bursts = with_bursts(clean, np.random.default_rng(5))
    spoiled = np.zeros(len(clean), dtype=bool)
    for burst in bursts:
        tail_s = 5 * (burst.kind == "filtered, on a step")
        spoiled[round(burst.start_s * 300) : round((burst.end_s + tail_s) * 300)] = True
    assert 0 < spoiled.mean() < 0.7
    assert (noisy == clean)[~spoiled].all()
    assert all(
        change(clean, np.random.default_rng(0)).dtype == "f4" for change in RECORDERS.values()
    )


def test_the_rule_for_a_clean_recording():
    assert is_clean(ecg(60))
    assert not is_clean(add_noise(ecg(60), 20, 30, 0.2))


def test_a_delay_counts_from_the_onset():
    opened = [Span(5, 8), Span(112, 130)]
    assert [arrest.delay_s(opened, s, e) for s, e in ((100, 150), (120, 150), (20, 60))] == [
        12,
        0,
        None,
    ]


def test_a_simulated_arrest_under_cautery_is_cued_and_a_false_rate_is_not(monkeypatch):
    chosen = [s for s in situations.SITUATIONS if s.name == "fibrillation under cautery"]
    monkeypatch.setattr(situations, "SITUATIONS", chosen[-1:])
    monkeypatch.setattr(situations, "FALSE_RATES", situations.FALSE_RATES[:1])
    assert "| 1 of 1 |" in situations.arrest_table(range(1), parse_config(), 1)
    assert "| 0 of 1 " in situations.false_rate_table(range(1), parse_config(), 1)


def test_all_real_cautery_is_found_and_no_clean_block_is_flagged(data_dir):
    tally = cautery.Tally(cautery.labelled_blocks(data_dir, parse_config()))
    assert (tally.blocks["cautery"], tally.blocks["clean"]) == (6, 46)
    assert (tally.flagged[0]["cautery"], tally.flagged[0]["clean"]) == (6, 0)


def test_a_real_fibrillation_is_cued_within_twenty_seconds(data_dir):
    # The last beat on this record's arterial line is at 192 s.
    recording = load_recording(data_dir / "arterial/cinc2015_t777l.npz")
    assert 192 < arrest.spans(recording, parse_config())["no_pulse"][0].start_t <= 212
