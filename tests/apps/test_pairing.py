import stat

import pytest

from edgemon.apps.pairing import main, pair, read_pairing
from edgemon.config.file import load_config
from edgemon.config.reference import reference_toml
from edgemon.errors import UserError
from tests.belt_support import set_up_broker


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("broker")
    set_up_broker(root, "theatre.local", "or-3")
    return root / "etc/mosquitto/edgemon/clients/belt-or-3/belt-or-3.pairing"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_reads_the_same_after_a_trip_through_windows(original, tmp_path, encoding):
    (copy := tmp_path / "copy").write_text(original.read_text(), encoding, newline="\r\n")
    assert read_pairing(copy) == read_pairing(original)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('format = "edgemon pairing"', "", "is not a pairing file"),
        ("version = 1", "version = 2", "only 1 is known"),
        ('role = "belt"', 'role = "hat"', "role is 'hat'"),
        ('room = "or-3"', 'room = "#"', "room is '#'"),
        ("\npassword =", "\n#password =", "has no password"),
        ("-----\nMII", "-----\n", "certificate is damaged"),
        ('-----\n"""', "", "not valid TOML"),
    ],
)
def test_a_damaged_file_is_refused(original, tmp_path, old, new, said):
    (damaged := tmp_path / "damaged").write_text(original.read_text().replace(old, new))
    with pytest.raises(UserError, match=said):
        read_pairing(damaged)


@pytest.mark.parametrize(
    ("text", "keeps_comments"),
    [
        (reference_toml().replace('#profile = "adult"', '# mine\nprofile = "child"'), True),
        ("# mine\nprofile = 'child'", True),
        ("profile = 'child' # mine\n[mqtt]\nusername='a'\npassword_file = 'b'\n[belt]\n", True),
        ("profile = 'child' # mine\nmqtt = { host = 'old' }\nbelt.backend = 'none'", False),
    ],
    ids=["the reference", "no tables", "another login", "inline tables"],
)
def test_pairing_keeps_the_owner_s_other_settings(original, tmp_path, text, keeps_comments):
    (path := tmp_path / "edgemon.toml").write_text(text)
    path.chmod(0o640)
    for _ in range(2):
        pair(path, read_pairing(original))
    config = load_config(path)
    assert (config.profile, config.room, config.belt.backend) == ("child", "or-3", "gpio")
    assert (config.mqtt.host, config.mqtt.password_file) == ("theatre.local", "")
    assert ("# mine" in path.read_text()) == keeps_comments
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert (tmp_path / "edgemon.toml.before").read_text() == text


def test_a_change_that_the_daemon_would_refuse_is_not_written(tmp_path):
    (path := tmp_path / "edgemon.toml").write_text("[belt]\nbackend = 'none'\n")
    with pytest.raises(SystemExit, match="room is 'or 3'"):
        main(["wire", str(path), "or 3"])
    assert load_config(path).belt.backend == "none"
    main(["wire", str(path), "or-3"])
    assert (load_config(path).room, load_config(path).belt.backend) == ("or-3", "gpio")
