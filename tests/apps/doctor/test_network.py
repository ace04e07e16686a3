import subprocess

import pytest

from edgemon.apps.broker import free_port
from edgemon.apps.doctor import network, round_trip
from edgemon.apps.doctor.network import check_broker, check_certificates, check_wifi
from edgemon.config import parse_config
from tests.belt_support import SecureBroker, running, set_up_broker, write_config
from tests.support import stand_in, wait_for


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    root = tmp_path_factory.mktemp("broker")
    set_up_broker(root, "127.0.0.1", "or-1")
    with SecureBroker(root) as broker:
        yield broker


@pytest.fixture(autouse=True)
def quick_pings(monkeypatch):
    monkeypatch.setattr(round_trip, "PING_EVERY_S", 0.01)


def bedside(broker, **changes):
    tables = broker.tables("bedside-or-1")
    return parse_config(tables | {"mqtt": tables["mqtt"] | changes})


def troubles(findings):
    return [f"{verdict}: {text}" for verdict, _, text in findings if verdict != "ok"]


def renew(folder, days):
    signed_by = "-CA ca.crt -CAkey ca.key"
    for command in (
        "req -new -key broker.key -subj /CN=broker -addext subjectAltName=IP:127.0.0.1 -out csr",
        f"x509 -req -in csr -copy_extensions copy {signed_by} -days {days} -out broker.crt",
    ):
        subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)


def test_a_good_broker_and_its_certificates_pass(secure):
    config = bedside(secure)
    found = [*check_broker(config, None), *check_certificates(config.mqtt)]
    assert [finding.verdict for finding in found] == ["ok"] * 3


def test_a_wrong_password_a_missing_broker_and_a_missing_file(secure):
    for changes, cause in [
        ({"password": "wrong"}, "refused the login"),
        ({"port": free_port()}, "nothing listens"),
        ({"ca_file": str(secure.root / "gone")}, "cannot read mqtt.ca_file"),
    ]:
        assert cause in troubles(check_broker(bedside(secure, **changes), None))[0]


def test_another_authority_and_another_name(secure):
    assert "mqtt.ca_file" in troubles(check_certificates(bedside(secure, ca_file="").mqtt))[0]
    assert "mqtt.host" in troubles(check_certificates(bedside(secure, host="localhost").mqtt))[0]


@pytest.mark.parametrize(("days", "trouble"), [(10, "expires on"), (-1, "expired")])
def test_certificates_near_and_past_their_end(tmp_path, days, trouble):
    set_up_broker(tmp_path, "127.0.0.1", "or-1")
    broker = SecureBroker(tmp_path)
    renew(broker.folder, days)
    as_client = {
        f"{k}_file": f"{broker.folder}/broker.{e}" for k, e in [("cert", "crt"), ("key", "key")]
    }
    with broker:
        found = troubles(check_certificates(bedside(broker, **as_client).mqtt))
    assert [trouble in text for text in found] == [True, True]


def test_a_distant_broker_without_tls_is_pointed_out():
    settings = parse_config({"mqtt": {"host": "broker.example"}}).mqtt
    assert "in clear" in troubles(check_certificates(settings))[0]


def test_a_wireless_belt_is_missed_and_then_heard(secure, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(network, "_BELT_WAIT_S", 0.1)
        patch.setattr(round_trip, "LIFETIME_S", 0.1)
        assert "no wireless belt" in troubles(check_broker(bedside(secure), "belt"))[0]
    config = write_config(tmp_path, belt={"backend": "mock"}, **secure.tables("belt-or-1"))
    with running("belt", "--config", config):
        wait_for(lambda: not troubles(check_broker(bedside(secure), "belt")))
        assert (
            "10 of 10 pings came back from the belt"
            in check_broker(bedside(secure), "belt")[-1].text
        )


def test_from_the_belt_the_bedside_is_missed_and_then_echoes(secure, tmp_path, monkeypatch):
    belt = parse_config(secure.tables("belt-or-1"))
    with monkeypatch.context() as patch:
        patch.setattr(round_trip, "LIFETIME_S", 0.1)
        assert "FAIL: the bedside answers no ping" in troubles(check_broker(belt, "bedside"))[0]
    tables = secure.tables("bedside-or-1") | {
        "monitor": {"port": str(tmp_path / "absent")},
        "store": {"directory": str(tmp_path)},
        "web": {"port": 0},
    }
    with running("run", "--config", write_config(tmp_path, **tables)):
        wait_for(lambda: "came back from the bedside" in check_broker(belt, "bedside")[-1].text)


@pytest.mark.parametrize(
    ("times_s", "verdict", "said"),
    [
        ([0.01] * 9 + [0.03], "ok", "median of 10 ms; the slowest took 30 ms"),
        ([0.01] * 9 + [1.2], "warn", "power saving"),
        ([0.01] * 9, "warn", "9 of 10"),
        ([0.01] * 4, "FAIL", "4 of 10"),
    ],
)
def test_a_slow_or_lossy_round_trip_is_pointed_out(times_s, verdict, said):
    finding = round_trip.judge(times_s, "belt")
    assert finding.verdict == verdict
    assert said in finding.text


@pytest.mark.parametrize(
    ("script", "verdict"),
    [("echo 'Power save: off'", "ok"), ("echo 'Power save: on'", "FAIL"), ("exit 1", "warn")],
)
def test_wifi_power_saving(tmp_path, monkeypatch, script, verdict):
    (tmp_path / "net/wlan0/wireless").mkdir(parents=True)
    (tmp_path / "net/eth0").mkdir()
    stand_in(tmp_path, "iw", script)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert [finding.verdict for finding in check_wifi(tmp_path / "net")] == [verdict]
