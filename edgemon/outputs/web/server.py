"""The HTTP server behind both pages: their files, their stream, and the checks before either."""

import asyncio
import contextlib
import json
import logging
from collections.abc import Awaitable, Callable, Mapping
from importlib import resources
from typing import Any, TypeAlias
from urllib.parse import parse_qs

from aiohttp import web
from aiohttp.http import HttpProcessingError

from edgemon.config.web import WebSettings
from edgemon.errors import UserError
from edgemon.outputs.web.access import SECURITY_HEADERS, Access
from edgemon.outputs.web.connections import Connections
from edgemon.outputs.web.feed import Feed

MAX_BODY_BYTES = 8192
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
# What the sign-in page needs.
_PUBLIC = ("/static/base.css", "/static/icon.svg")

# Takes a POST's JSON object, and may return a proviso. It refuses with UserError or an HTTP error.
Post: TypeAlias = Callable[[dict[str, Any]], Awaitable[str | None]]


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A port scanner's malformed requests must not fill the journal with tracebacks."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, HttpProcessingError | ConnectionError)


_log = logging.getLogger(__name__)
_log.addFilter(_is_our_fault)


class PageServer:
    def __init__(
        self, settings: WebSettings, page: str, feed: Feed, posts: Mapping[str, Post]
    ) -> None:
        """Made on the loop. Files are read now, so that no request ever waits for the disk."""
        self._settings, self._page, self._feed, self._posts = settings, page, feed, posts
        self._access = Access(settings, page)
        folder = resources.files(__package__) / "static"
        self._files = {
            file.name: file.read_bytes()
            for file in folder.iterdir()
            if file.name.rpartition(".")[2] in _TYPES
        }
        self._http = web.Server(
            self._answer,
            handler_cancellation=True,
            access_log=None,
            logger=_log,
            auto_decompress=False,
            lingering_time=1.0,
        )
        self._connections = Connections(self._http)
        self._listener: asyncio.Server | None = None

    @property
    def address(self) -> str | None:
        """Where a browser on this machine finds the page, while it is served."""
        if not self._listener:
            return None
        host, port = self._listener.sockets[0].getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"

    @property
    def dropped(self) -> int:
        return self._connections.dropped + self._feed.dropped

    async def listen(self) -> None:
        """Raises OSError if the address cannot be had."""
        # The backlog is also how many sockets are accepted in one turn of the loop.
        self._listener = await asyncio.get_running_loop().create_server(
            self._connections, self._settings.bind_address, self._settings.port, backlog=32
        )

    async def close(self) -> None:
        if self._listener:
            self._listener.close()
            self._listener = None
        self._connections.close_all()
        await self._http.shutdown(0.5)

    async def _answer(self, request: web.BaseRequest) -> web.StreamResponse:
        try:
            response = await self._route(request)
        except UserError as error:
            reason = str(error)
            response = web.Response(status=400, text=f"{reason[:1].upper()}{reason[1:]}\n")
        except web.HTTPException as refusal:
            response = web.Response(status=refusal.status, text=f"{refusal.text}\n")
            response.headers.update(refusal.headers)
        if not response.prepared:
            _finish(response)
        return response

    async def _route(self, request: web.BaseRequest) -> web.StreamResponse:
        path = request.path
        self._access.check_site(request)
        if (request.method, path) == ("POST", "/"):
            form = parse_qs((await _body(request)).decode(errors="replace"))
            return self._sign_in(form.get("token", [""])[0])
        if path == "/" and "token" in request.query:
            return self._sign_in(request.query["token"])
        if path not in _PUBLIC and not self._access.admits(request):
            if path == "/":
                return self._ask_for_token(wrong=False)
            raise web.HTTPUnauthorized(
                text="The token is missing or wrong", headers={"WWW-Authenticate": "Bearer"}
            )
        if path in self._posts:
            _require(request, "POST")
            proviso = await self._posts[path](await _json_object(request))
            return web.Response(status=202, text=proviso) if proviso else web.Response(status=204)
        if path == "/api/stream":
            _require(request, "GET")
            return await self._stream(request)
        if path == "/":
            _require(request, "GET", "HEAD")
            response = self._file(f"{self._page}.html")
            self._access.remember(response)  # so that a screen in daily use is never signed out
            return response
        if (name := path.removeprefix("/static/")) in self._files:
            _require(request, "GET", "HEAD")
            return self._file(name)
        raise web.HTTPNotFound(text="There is no such page")

    async def _stream(self, request: web.BaseRequest) -> web.StreamResponse:
        self._feed.check_room()
        # The second header stops nginx from holding records back.
        headers = {"Content-Type": "application/x-ndjson", "X-Accel-Buffering": "no"}
        response = _finish(web.StreamResponse(headers=headers))
        if transport := request.transport:
            self._connections.let_last(transport)
            with contextlib.suppress(ConnectionError):
                await self._feed.serve(request, response, transport)
        return response

    def _sign_in(self, token: str) -> web.Response:
        if not self._access.is_token(token):
            return self._ask_for_token(wrong=True)
        response = web.Response(status=303, headers={"Location": "/"})
        self._access.remember(response)
        return response

    def _ask_for_token(self, *, wrong: bool) -> web.Response:
        page = self._files["sign-in.html"]
        return web.Response(
            status=401,
            body=page.replace(b" hidden>", b">") if wrong else page,
            content_type="text/html",
            charset="utf-8",
            headers={"WWW-Authenticate": "Bearer"},
        )

    def _file(self, name: str) -> web.Response:
        content_type = _TYPES[name.rpartition(".")[2]]
        return web.Response(body=self._files[name], content_type=content_type, charset="utf-8")


def _finish(response: web.StreamResponse) -> web.StreamResponse:
    response.headers.update(SECURITY_HEADERS)
    response.force_close()
    return response


def _require(request: web.BaseRequest, *methods: str) -> None:
    if request.method not in methods:
        raise web.HTTPMethodNotAllowed(request.method, methods, text=f"Use {methods[0]} here")


async def _body(request: web.BaseRequest) -> bytes:
    size = request.content_length
    if size is None:
        raise web.HTTPLengthRequired(text="Send a body with its Content-Length")
    if size > MAX_BODY_BYTES:
        text = f"The body is over {MAX_BODY_BYTES} bytes"
        raise web.HTTPRequestEntityTooLarge(MAX_BODY_BYTES, size, text=text)
    return await request.read()


async def _json_object(request: web.BaseRequest) -> dict[str, Any]:
    # No form can send this type, and no other site's script can without asking first.
    if request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="Send Content-Type: application/json")
    try:
        body = json.loads(await _body(request))
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise web.HTTPBadRequest(text="The body must be one JSON object, in UTF-8")
    return body
