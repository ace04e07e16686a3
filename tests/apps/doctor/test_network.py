import subprocess

import pytest

from edgemon.apps.broker import free_port
from edgemon.apps.doctor import network
from edgemon.apps.doctor.network import check_broker, check_certificates
from edgemon.config import parse_config
from tests.belt_support import SecureBroker, running, set_up_broker, write_config
from tests.support import wait_for


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    root = tmp_path_factory.mktemp("broker")
    set_up_broker(root, "127.0.0.1", "or-1")
    with SecureBroker(root) as broker:
        yield broker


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
    found = [*check_broker(config, expect_belt=False), *check_certificates(config.mqtt)]
    assert [finding.verdict for finding in found] == ["ok"] * 3


def test_a_wrong_password_a_missing_broker_and_a_missing_file(secure):
    for changes, cause in [
        ({"password": "wrong"}, "refused the login"),
        ({"port": free_port()}, "nothing listens"),
        ({"ca_file": str(secure.root / "gone")}, "cannot read mqtt.ca_file"),
    ]:
        assert cause in troubles(check_broker(bedside(secure, **changes), False))[0]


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
        assert "no wireless belt" in troubles(check_broker(bedside(secure), True))[0]
    config = write_config(tmp_path, belt={"backend": "mock"}, **secure.tables("belt-or-1"))
    with running("belt", "--config", config):
        wait_for(lambda: not troubles(check_broker(bedside(secure), True)))
