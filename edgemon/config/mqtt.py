"""Settings of the broker connection."""

from dataclasses import dataclass
from typing import Literal

from edgemon.config.schema import setting
from edgemon.errors import UserError

_NO_NUL = r"[^\x00]{0,4096}"


# No repr, so that the password cannot reach a log.
@dataclass(frozen=True, repr=False)
class MqttSettings:
    host: str = setting(
        "",
        "The broker's name or address, with no scheme or port. MQTT is off without one.",
        pattern=r"([\w.-]{0,253}|[\da-fA-F.]*:[\da-fA-F.]*:[\w.:%]*)",
    )
    port: int = setting(1883, "The broker's port; usually 8883 with TLS.", low=1, high=65535)
    protocol: Literal["3.1.1", "5"] = setting(
        "3.1.1", "The MQTT version. Only under 5 does a broker say that it refused a message."
    )
    username: str = setting("", "The name to log in with. Empty is anonymous.", pattern=_NO_NUL)
    password: str = setting("", "The password. Prefer password_file.")
    password_file: str = setting("", "A file whose one line is the password.", pattern=_NO_NUL)
    tls: bool = setting(False, "Encrypt, and check the broker's certificate and name.")
    ca_file: str = setting(
        "", "The authority to trust, as PEM. Empty trusts the system's.", pattern=_NO_NUL
    )
    cert_file: str = setting("", "A client certificate, as PEM.", pattern=_NO_NUL)
    key_file: str = setting(
        "", "The client certificate's key, unless it is in cert_file.", pattern=_NO_NUL
    )
    keepalive_s: int = setting(
        10, "A broker that answers nothing for this long is dialled again.", low=1, high=600
    )
    outbox_size: int = setting(
        5000, "Events kept while the broker is away. Past it, the oldest go.", low=1, high=50_000
    )

    def __post_init__(self) -> None:
        if self.password and self.password_file:
            raise UserError("mqtt.password and mqtt.password_file are both set; keep one")
        if (self.password or self.password_file) and not self.username:
            raise UserError("mqtt has a password but no user; set mqtt.username")
        if self.key_file and not self.cert_file:
            raise UserError("mqtt.key_file has no certificate; set mqtt.cert_file")
        if (self.ca_file or self.cert_file) and not self.tls:
            raise UserError("mqtt names a certificate file but TLS is off; set mqtt.tls = true")
