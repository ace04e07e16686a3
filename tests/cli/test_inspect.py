import json

import pytest

from edgemon.cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"09:00:{s:02},{'' if 20 <= s < 40 else 5},{70 + s},1" for s in range(0, 60, 5)]
    text = "\n".join(["Time,EtCO2 (kPa),HR,Pump\x1b[2J", *rows, "09:01:00,5,999,1"])
    (tmp_path / "a.csv").write_text(text)
    (tmp_path / "wave.csv").write_text("Time,ART\n" + "09:00:10,80\n" * 100 + "09:00:11,90\n" * 100)
    (tmp_path / "many.csv").write_text("case,HR\n" + "a,70\nb,90\n" * 4)


def printed(capsys, *words):
    assert main(words) == 0
    return capsys.readouterr().out


def test_as_json(capsys):
    (case,) = json.loads(printed(capsys, "inspect", "a.csv", "wave.csv", "--json"))["recordings"]
    signals = {each.pop("signal"): each for each in case["signals"]}
    assert signals["etco2"] == {
        "kind": "trend",
        "watched": True,
        "unit": "mmHg",
        "from": ["EtCO2 (kPa)"],
        "count": 9,
        "step_s": 5,
        "min": 37.503,
        "max": 37.503,
        "gaps": [[15, 40]],
    }
    assert (signals["abp"]["max"], signals["abp"]["gaps"]) == (90, [[0, 10], [12, 60]])
    ledger = {each["label"]: each for each in case["ledger"]}
    assert ledger["EtCO2 (kPa)"]["unit"] == "kPa"
    assert [ledger["HR"][key] for key in ("found", "read", "left_out")] == [
        13,
        12,
        {"impossible": 1},
    ]
    assert ledger["Pump\x1b[2J"]["not_read"] == "unknown name"


def test_as_tables(capsys):
    text = " ".join(printed(capsys, "inspect", "a.csv").split())
    assert (
        "| etco2 | yes | EtCO2 (kPa) | 9 | 5 s | 37.5 to 37.5 mmHg | 0:00:15 to 0:00:40 |" in text
    )
    assert "| HR | hr | /min | 13 | 12 | 1 (impossible) |" in text
    assert "Note: columns not read: 'Pump" in text
    assert "\x1b" not in text


def test_many_cases_with_no_times(capsys):
    words = ("many.csv", "--interval", "2")
    assert "many.csv, case b: 0:00:06" in printed(capsys, "inspect", *words)
    assert "many.csv, case b" in printed(capsys, "replay", *words).splitlines()
    messages = map(json.loads, printed(capsys, "replay", *words, "--jsonl").splitlines())
    rates = {(m["recording"][-1], m["hr"]) for m in messages if m["type"] == "vitals"}
    assert rates == {("a", 70), ("b", 90)}
    assert main(["export", *words, "--out", "b.csv"]) == 1
    assert "--case" in capsys.readouterr().err
    printed(capsys, "export", *words, "--case", "b", "--out", "b.csv")
    with open("b.csv") as file:
        assert file.readlines()[-1].startswith("6,,90,")


def test_no_file_of_the_case_is_overwritten(capsys):
    assert main(["export", "a.csv", "wave.csv", "--out", "wave.csv"]) == 1
    assert "is the file being read" in capsys.readouterr().err


def test_a_command_with_its_own_interval_keeps_it(capsys):
    with pytest.raises(SystemExit):
        main(["evaluate", "heart-rate", "--help"])
    text = " ".join(capsys.readouterr().out.split())
    assert "--interval S replay as a monitor" in text
    assert "--row-interval SECONDS the time between rows" in text
