"""What 0.1.0 listed and stored, from the folder `released` beside the real recordings."""

import csv
import hashlib
import importlib
import json
import runpy
import shutil
from functools import reduce

import pyedflib
import pytest
import vitaldb
from edgemon.sources.stored_case import read_messages

from edgemon.cli import main
from edgemon.config.file import load_config
from edgemon.models import load_models
from firmware_io import dri
from hil.rig.bench import Bench
from hil.rig.daemon import RunningDaemon
from tests.released.interface import describe, facts_of
from tests.support import Subscriber, wait_for

CASE = "store/cases/000001-20261220T1811Z.case"


@pytest.fixture
def released(data_dir, tmp_path, monkeypatch):
    """A copy, which is also the working folder."""
    copy = tmp_path / "released"
    shutil.copytree(data_dir.parent / "released", copy, copy_function=shutil.copyfile)
    for folder in (copy, *filter(lambda path: path.is_dir(), copy.rglob("*"))):
        folder.chmod(0o755)
    monkeypatch.chdir(copy)
    return copy


@pytest.fixture
def expected(released):
    return json.loads((released / "expected.json").read_text())


@pytest.fixture
def again(expected, released, capsys):
    """Runs a command. Returns what it prints, and what the release made of it."""

    def run(command):
        assert main(command.split()) == 0
        return capsys.readouterr().out, expected["commands"][f"edgemon {command}"]

    yield run
    assert hashlib.sha256((released / CASE).read_bytes()).hexdigest() == expected["sha256"][CASE]


def cut_to(new, old):
    """`new` without the fields that have been added since `old`."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: cut_to(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return [cut_to(*pair) for pair in zip(new, old, strict=True)]
    return new


def rows_of(table):
    cells = [
        [cell.strip() for cell in line.split("|")] for line in table.splitlines() if "|" in line
    ]
    return [dict(zip(cells[0], row, strict=True)) for row in cells[2:]]


def find(dotted):
    parts = dotted.split(".")
    for length in range(len(parts), 0, -1):
        try:
            module = importlib.import_module(".".join(parts[:length]))
        except ModuleNotFoundError:
            continue
        return reduce(member, parts[length:], module)
    raise AssertionError(f"{dotted} has gone")


def member(owner, name):
    return getattr(owner, "__dataclass_fields__", {}).get(name) or getattr(owner, name)


def listed_facts(listed):
    """The release's own list, in the words of `describe`."""
    yield "command: " + " ".join(listed["global_flags"])
    for name, command in listed["commands"].items():
        places = {each: f"#{n}" for n, each in enumerate(command["positionals"], start=1)}
        choices = [f"{places.get(k, k)}={v}" for k, vs in command["choices"].items() for v in vs]
        yield f"command {name}: " + " ".join([*command["flags"], *places.values(), *choices])
    for key in listed["config_keys"]:
        table, _, name = key.rpartition(".")
        yield f"keys {table}".strip() + f": {name}"
    for kind, message in listed["mqtt"].items():
        facts = [f"{field}!" for field in message["required"]]
        facts += [field for field in message["fields"] if field not in message["required"]]
        facts += [f"/{pattern}/" for pattern in message.get("field_patterns", ())]
        facts += [f"={word}" for word in message.get("plain_text", ())]
        yield f"message {message['topic']} {kind}: {' '.join(facts)}"
    for server, routes in listed["http"].items():
        for route, takes in routes.items():
            method, path = route.replace("{name}", "base.css").split()
            facts = [method, *takes.get("fields", ()), *(f"={a}" for a in takes.get("actions", ()))]
            yield f"route {server} {path}: {' '.join(facts)}"


def test_every_flag_key_topic_field_and_route(released):
    listed = json.loads((released / "interface.json").read_text())
    assert sorted(facts_of(listed_facts(listed)) - facts_of(describe())) == []


def test_every_python_name(released):
    protocol = json.loads((released / "interface.json").read_text())["firmware_io.dri"]
    for name in (released / "python-names.txt").read_text().split():
        find(name)
    for module, names in protocol["submodules"].items():
        for name in names:
            find(f"firmware_io.dri.{module}.{name}")
    for name, members in protocol["__all__"].items():
        owner = dri.Decoder() if name == "Decoder" else getattr(dri, name)
        for each in members:
            member(owner, each)


def test_a_researcher_s_program(released, tmp_path, capsys):
    runpy.run_path("program.py")["main"](tmp_path)
    said = capsys.readouterr().out
    for words in ("haemorrhage: True", "memory agree: True", "table agree: True", "'spo2_low'"):
        assert words in said
    assert '"action":"acknowledge"' in said
    assert "refused: unknown key 'profil'" in said


def test_its_configurations_and_both_models_load(released):
    assert load_config(released / "edgemon.toml").limits.spo2_low == 86
    models = load_models(load_config(released / "every-key.toml"))
    assert models.svv and models.blood_loss and not models.problems


def test_its_scenario_plays(again, released):
    said, was = again("simulate --scenario scenario.toml --seed 1 --no-waves --out scenario.raw")
    assert said.splitlines()[0] == was["stdout"].splitlines()[0]
    assert "0:05:00  hr up" in said
    records = dri.Decoder().feed((released / "scenario.raw").read_bytes())
    assert sum(bool(record.displayed) for record in records) >= 25 * 12


@pytest.mark.parametrize("command", ["cases store", "study store"])
def test_its_store_is_tabulated_the_same(command, again):
    said, was = again(command)
    assert cut_to(rows_of(said), rows_of(was)) == rows_of(was)


@pytest.mark.parametrize("command", ["cases store", "study store", "study store --cued"])
def test_its_store_gives_the_same_json(command, again):
    said, was = again(f"{command} --json")
    assert cut_to(json.loads(said), was) == was


def test_its_stored_messages_are_the_same(released, expected):
    stored = [m for m in read_messages(released / CASE) if m["type"] in ("event", "control")]
    assert stored == expected["stored_live_messages"]


@pytest.mark.parametrize(("config", "limit"), [("", 86), (" --config every-key.toml", 85)])
def test_its_case_replays_under_its_own_settings_or_others(config, limit, again):
    """A later pipeline may find other events, but not miss this desaturation."""
    said, was = again(f"replay {CASE} --jsonl{config}")
    events = [m for m in map(json.loads, said.splitlines()) if m["type"] == "event"]
    new, old = (next(e for e in each if e["code"] == "spo2_low") for each in (events, was))
    assert old.keys() <= new.keys()
    assert (new["kind"], new["value"], new["cued"]) == (old["kind"], old["value"], True)
    assert str(limit) in new["text"]


def test_its_case_exports_the_same_csv(again, released):
    _, was = again(f"export {CASE} --out case.csv")
    for name, lines in was.items():
        old = list(csv.DictReader(lines))
        with (released / name).open(encoding="utf-8-sig", newline="") as file:
            assert cut_to(list(csv.DictReader(file)), old) == old


def test_its_case_exports_the_same_edf(again):
    _, was = again(f"export {CASE} --out case.edf")
    with pyedflib.EdfReader("case.edf") as file:
        lengths = dict(zip(file.getSignalLabels(), file.getNSamples(), strict=True))
        onsets_s, _, texts = file.readAnnotations()
    assert cut_to(lengths, was["signals"]) == was["signals"]
    notes = [[round(at_s, 3), text] for at_s, text in zip(onsets_s, texts, strict=True)]
    assert [note for note in was["annotations"] if note not in notes] == []


def test_its_case_exports_the_same_vital_tracks(again):
    _, was = again(f"export {CASE} --out case.vital")
    assert set(was["tracks"]) <= set(vitaldb.VitalFile("case.vital").get_track_names())


def test_a_daemon_takes_over_its_store_and_delivers_its_outbox(again, released, expected, broker):
    letters = expected["outbox_delivers"]
    with (
        Subscriber(broker.port, letters[0]["topic"]) as subscriber,
        RunningDaemon(Bench(), released, released / "monitor", broker.port, room="or-3") as daemon,
    ):
        wait_for(lambda: len(subscriber.received) >= len(letters))
        daemon.stop()
    assert subscriber.messages("event")[: len(letters)] == [each["payload"] for each in letters]
    said, was = again("cases store --json")
    assert cut_to(json.loads(said)[:1], was) == was
