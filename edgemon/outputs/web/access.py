"""Who may ask: the right host, the same site, and the token if there is one."""

import hmac
import ipaddress
import re
import socket

from aiohttp import web

from edgemon.config.web import WebSettings, is_loopback

SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    # With no-referrer, a browser would send the sign-in form with the origin `null`.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Server": "edgemon",
}
_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+))(?::\d{1,5})?")
_COOKIE_LIFE_S = 30 * 24 * 3600


class Access:
    def __init__(self, settings: WebSettings, page: str) -> None:
        self._token = settings.token.encode()
        # Browsers share cookies between a host's ports, so the cookie is not the token itself.
        self._cookie = hmac.new(self._token, page.encode(), "sha256").hexdigest()
        self._cookie_name = f"edgemon-{page}"
        names = list(settings.names)
        if not is_loopback(settings.host):
            own = socket.gethostname()
            names += [own, f"{own.partition('.')[0]}.local"]
        self._names = {name.lower().rstrip(".") for name in names}

    def check_site(self, request: web.BaseRequest) -> None:
        """Refuses what another site's page could make a browser send."""
        host = request.headers.get("Host", "").lower()
        if not self._is_ours(host, request):
            raise web.HTTPForbidden(
                text="This page is not served under that host name; add the name to web.names"
            )
        origin = request.headers.get("Origin")
        foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
        from_elsewhere = request.headers.get("Sec-Fetch-Site") not in (None, "same-origin", "none")
        # A link on the department's own pages may open this one. It can read and change nothing.
        follows_a_link = (
            request.method == "GET"
            and request.path == "/"
            and request.headers.get("Sec-Fetch-Dest") == "document"
        )
        if foreign or (from_elsewhere and not follows_a_link):
            raise web.HTTPForbidden(text="Requests from other sites are refused")

    def admits(self, request: web.BaseRequest) -> bool:
        if not self._token:
            return True
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self.is_token(bearer)
        return _same(request.cookies.get(self._cookie_name, ""), self._cookie.encode())

    def is_token(self, offered: str) -> bool:
        return not self._token or _same(offered.strip(), self._token)

    def remember(self, response: web.StreamResponse) -> None:
        if self._token:
            response.set_cookie(
                self._cookie_name,
                self._cookie,
                max_age=_COOKIE_LIFE_S,
                httponly=True,
                samesite="Lax",
            )

    def _is_ours(self, host: str, request: web.BaseRequest) -> bool:
        """Any port will do, for tunnels. It is the name that DNS rebinding cannot forge."""
        if not (match := _HOST.fullmatch(host)):
            return False
        name = match["v6"] or match["name"].rstrip(".")
        if is_loopback(name) or name in self._names:
            return True
        local = request.get_extra_info("sockname")
        try:
            return bool(local) and ipaddress.ip_address(name) == ipaddress.ip_address(local[0])
        except ValueError:
            return False


def _same(offered: str, secret: bytes) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), secret)
