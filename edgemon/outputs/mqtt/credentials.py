"""The password and the certificates, read once, with a fix for each way that it can fail."""

import ssl
from pathlib import Path

from edgemon.config.file import marked_encoding
from edgemon.config.mqtt import MqttSettings
from edgemon.errors import UserError

_MAX_FILE_BYTES = 1_000_000
_MAX_PASSWORD_BYTES = 65_535  # the protocol's limit


def read_password(settings: MqttSettings) -> str | None:
    password = settings.password
    if settings.password_file:
        text = _read_text("password_file", settings.password_file)
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        if len(lines) != 1 or "\0" in text:
            raise UserError(
                f"mqtt.password_file {settings.password_file} must hold one line of UTF-8 text: "
                "the password alone"
            )
        password = lines[0]
    if len(password.encode()) > _MAX_PASSWORD_BYTES:
        raise UserError("the MQTT password is over 65,535 bytes; use a shorter one")
    return password or None


def tls_context(settings: MqttSettings) -> ssl.SSLContext | None:
    if not settings.tls:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # checks the chain and the host's name
    if settings.ca_file:
        text = _read_text("ca_file", settings.ca_file)
        try:
            # Bundles carry comments in any language, and OpenSSL takes ASCII only.
            context.load_verify_locations(cadata=text.encode("ascii", "ignore").decode())
        except (ssl.SSLError, ValueError):
            raise UserError(
                f"mqtt.ca_file {settings.ca_file} holds no certificate; it must be in PEM form"
            ) from None
    else:
        context.load_default_certs()
    if settings.cert_file:
        _read_text("cert_file", settings.cert_file)
        _read_text("key_file", settings.key_file or settings.cert_file)
        try:
            # Without a password here, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(settings.cert_file, settings.key_file or None, password="")
        except ssl.SSLError:
            raise UserError(
                f"mqtt.cert_file {settings.cert_file} and its key cannot be used; "
                "they must be a matching pair in PEM form, with no passphrase"
            ) from None
    return context


def _read_text(key: str, path: str) -> str:
    try:
        with Path(path).open("rb") as file:
            data = file.read(_MAX_FILE_BYTES)
        text = data.decode(marked_encoding(data))
    except OSError as error:
        raise UserError(
            f"cannot read mqtt.{key} {path}: {error.strerror}; check the path and its owner"
        ) from None
    except UnicodeDecodeError:
        form = "UTF-8" if key == "password_file" else "PEM"
        raise UserError(f"mqtt.{key} {path} is not {form} text; save it as {form}") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
