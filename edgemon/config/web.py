"""Settings of the bedside page."""

import ipaddress
from dataclasses import dataclass
from typing import Literal

from edgemon.config.schema import setting
from edgemon.errors import UserError

MIN_TOKEN_LENGTH = 16
MAKE_A_TOKEN = "make one with `openssl rand -hex 16`"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_address(host: str) -> bool:
    """A name would need a look-up, and could come to mean another address."""
    try:
        return bool(ipaddress.ip_address(host))
    except ValueError:
        return is_loopback(host)


# No repr, so that the token cannot reach a log.
@dataclass(frozen=True, repr=False)
class WebSettings:
    enabled: bool = setting(True, "Serve the bedside page.")
    host: str = setting(
        "127.0.0.1",
        "The IP address to listen on; 0.0.0.0 is all of them. Any but loopback needs a token.",
    )
    port: int = setting(8080, "The page's port; 0 picks a free one.", low=0, high=65535)
    token: str = setting(
        "", "The page's password: 16 to 200 characters. Once set, it is asked of every browser."
    )
    names: tuple[str, ...] = setting(
        (),
        "Host names by which browsers may ask for the page, beside this machine's own name and "
        "addresses. Give each without a scheme or port. They need a token.",
        pattern=r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,252}",
    )
    gas_unit: Literal["mmHg", "kPa", "%"] = setting(
        "mmHg", "The unit of EtCO2 on the page and the board. Settings and messages stay in mmHg."
    )

    def __post_init__(self) -> None:
        if not is_address(self.host):
            raise UserError(
                f"web.host is {self.host[:60]!r}; it must be an IP address, such as 127.0.0.1"
            )
        # Checked here rather than by a pattern, whose message would print the secret.
        token = self.token
        fits = MIN_TOKEN_LENGTH <= len(token) <= 200 and all("!" <= each <= "~" for each in token)
        if token and not fits:
            raise UserError(
                f"web.token must be {MIN_TOKEN_LENGTH} to 200 ASCII characters with no spaces; "
                f"{MAKE_A_TOKEN}"
            )
        exposed = [name for name in (self.host, *self.names) if not is_loopback(name)]
        if exposed and not token:
            raise UserError(
                f"web.token must be set to serve the page at {exposed[0]}; {MAKE_A_TOKEN}"
            )

    @property
    def bind_address(self) -> str:
        return "127.0.0.1" if self.host.lower() == "localhost" else self.host
