import re
import tomllib

import pytest

from edgemon.config import parse_config, tuning
from edgemon.config.file import load_config
from edgemon.config.reference import reference_toml
from edgemon.errors import UserError

EXAMPLE = """\
room = "or-3"  # Göttingen
[monitor]
port = "/dev/serial/by-id/usb-adapter"
[mqtt]
host = "127.0.0.1"
port = 1883
[belt]
backend = "mock"
[store]
directory = "/var/lib/edgemon"
[web]
port = 8080
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_a_file_reads_the_same_however_an_editor_saved_it(tmp_path, encoding, newline):
    path = tmp_path / "edgemon.toml"
    path.write_bytes(EXAMPLE.replace("\n", newline).encode(encoding))
    assert load_config(path) == parse_config(tomllib.loads(EXAMPLE))
    assert load_config(path).room == "or-3"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[monitor]\nprot = 'x'", "unknown key 'monitor.prot'; did you mean 'port'?"),
        ("[mqt]", "unknown key 'mqt'; did you mean 'mqtt'?"),
        ("[mqtt]\nport = 70000", "mqtt.port is 70000; it must be from 1 to 65535"),
        ("[mqtt]\nport = '1883'", "mqtt.port is '1883'; it must be a whole number"),
        ("[mqtt]\nport = true", "mqtt.port is True"),
        ("[alerts]\npause_s = nan", "alerts.pause_s is nan"),
        ("[alerts.sites]\nhr = 5", "alerts.sites.hr is 5"),
        ("[alerts.sites]\nspo = 1", "did you mean 'spo2'?"),
        ("[trends.ppeek]", "trends.ppeek"),
        ("monitor = 3", "headed [monitor]"),
        ("room = 'a/b'", "room is 'a/b'"),
        ("room = '#'", "room is '#'"),
        ("profile = 'horse'", "'adult', 'child', 'infant'"),
        ("version = 2", "version is 2"),
        ("[belt]\nbackend = 'mqtt'", "mqtt.host must be set"),
        ("[monitor]\narterial_channel = 9", "from 0 to 8"),
        ("[monitor]\nbaud = 9600", "19200, 115200"),
        ("[monitor]\nport = 'loop://'", "monitor.port"),
        ("[monitor]\nwaves = 'ecg'", "a list"),
        ("[monitor]\nwaves = ['plet']", "did you mean 'pleth'?"),
        ("[monitor]\nwaves = ['ecg', 'ecg2', 'pleth']", "700 samples/s"),
        ("[monitor]\ninterval_s = 1", "raise monitor.interval_s"),
        ("room = ", "not valid TOML"),
        ("room = 'a'\n# G\xf6ttingen", "line 2: this is not UTF-8"),
    ],
)
def test_a_mistake_is_named_in_one_line(tmp_path, text, said):
    path = tmp_path / "edgemon.toml"
    path.write_bytes(text.encode("latin-1"))
    with pytest.raises(UserError, match=re.escape(said)) as caught:
        load_config(path)
    assert str(path) in str(caught.value)
    assert "\n" not in str(caught.value)


def test_changing_one_site_keeps_the_others():
    sites = parse_config({"alerts": {"sites": {"hr": 3, "ppeak": 4}}}).alerts.sites
    assert (sites["hr"], sites["ppeak"], sites["spo2"]) == (3, 4, 3)


def test_the_tuning_restores_the_pipeline_and_holds_no_secret():
    config = parse_config(
        {"profile": "child", "alerts": {"pause_s": 60}, "mqtt": {"host": "secret.example"}}
    )
    assert "secret" not in repr(tuning(config))
    assert parse_config(tuning(config)) == parse_config(
        {"profile": "child", "alerts": {"pause_s": 60}}
    )


def test_the_reference_is_the_defaults_with_or_without_its_comment_marks():
    text = reference_toml()
    assert parse_config(tomllib.loads(text)) == parse_config()
    uncommented = tomllib.loads(re.sub(r"(?m)^#(?=\w)", "", text))
    assert uncommented["monitor"]["baud"] == 19200
    assert parse_config(uncommented) == parse_config()
