"""Serve a page on loopback, to those who have its token."""

import asyncio
import errno
import logging
import re
import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

from bokeh.application import Application
from bokeh.application.handlers.function import FunctionHandler
from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.tornado import BokehTornado
from bokeh.server.views.static_handler import StaticHandler
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.iostream import StreamClosedError
from tornado.netutil import bind_sockets
from tornado.web import HTTPError, OutputTransform, RequestHandler

from streament._utils.naming import option
from streament._view.jobs import Lane

# By a page's key, what gives the bytes of a file of some name; None if there is no such file.
Downloads: TypeAlias = dict[str, Callable[[str], Iterator[bytes | bytearray] | None]]

# Any port, since a tunnel may have another.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; "
    "script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "form-action 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "pdf": "application/pdf",
    "png": "image/png",
    "svg": "image/svg+xml",
}
_FORGET_AFTER_MS = 20_000  # a page that was closed, or never connected

# It warns of each message that was on its way when a tab was closed.
logging.getLogger("bokeh.server.views.ws").setLevel(logging.ERROR)


class _Refusal(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish("Open the whole address that streament printed.\n")


class _Download(RequestHandler):
    def initialize(self, downloads: Downloads) -> None:
        self._downloads = downloads
        self._next: asyncio.Future[Any] = asyncio.Future()
        later = asyncio.get_running_loop().call_soon_threadsafe
        self._lane = Lane(later, lambda error: self._next.set_exception(error))

    async def get(self, key: str, name: str, extension: str) -> None:
        chunks = self._downloads.get(key, lambda _: None)(f"{name}.{extension}")
        if chunks is None:
            raise HTTPError(404)
        self.set_header("Content-Type", _TYPES[extension])
        self.set_header("Cache-Control", "no-store")

        def take() -> None:
            self._lane.deliver(partial(self._next.set_result, next(chunks, None)))

        with suppress(StreamClosedError, asyncio.CancelledError):
            while True:
                self._next = asyncio.Future()
                self._lane.start(take)
                if (chunk := await self._next) is None:
                    return
                self.write(bytes(chunk))
                await self.flush()

    def on_connection_close(self) -> None:
        self._lane.cancel()
        self._next.cancel()

    def send_error(self, status_code: int = 500, **details: Any) -> None:
        if self._headers_written:
            # Tornado would end the body, and half a table would pass for the whole.
            self.detach().close()
        else:
            super().send_error(status_code, **details)


class _Headers(OutputTransform):
    def transform_first_chunk(self, status_code: int, headers: Any, chunk: bytes, _: bool) -> Any:  # type: ignore[override]
        headers.update(_HEADERS)
        return status_code, headers, chunk


class _Guarded(BokehTornado):
    """Every request, the WebSocket's too, passes `find_handler`."""

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        host, token = request.headers.get("Host", ""), "".join(request.path.split("/")[1:2])
        is_ours = (
            _OWN_HOST.fullmatch(host)
            and request.headers.get("Origin", f"http://{host}").lower() == f"http://{host}".lower()
            and secrets.compare_digest(token.encode(errors="replace"), self.prefix[1:].encode())
        )
        if not is_ours:
            return self.get_handler_delegate(request, _Refusal)
        return super().find_handler(request, **options)

    def resources(self, absolute_url: Any = None) -> Resources:
        """From this server, whatever Bokeh's own settings say."""
        return Resources(
            mode="server",
            root_url=f"{self.prefix}/",
            path_versioner=StaticHandler.append_version,
            components=["bokeh", "bokeh-widgets"],
            log_level="warn",
        )

    def log_request(self, handler: RequestHandler) -> None:
        """A log would hold the token."""


class Server:
    """It has a thread of its own. `fill` makes a document a page, and gives what closes that."""

    def __init__(
        self, fill: Callable[[Document, Downloads], Callable[[], None]], port: int
    ) -> None:
        try:
            self._sockets = bind_sockets(port, "127.0.0.1")
        except OSError as error:
            reason = "is in use" if error.errno == errno.EADDRINUSE else "cannot be used"
            raise ValueError(f"port {port} {reason}; give another {option('port')}") from error
        self._fill, self._token = fill, secrets.token_hex(24)
        self.address = f"http://127.0.0.1:{self._sockets[0].getsockname()[1]}/{self._token}/"
        started: Future[Callable[[], object]] = Future()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(started)), name="streament", daemon=True
        )
        self._thread.start()
        self._stop = started.result()

    def wait(self) -> None:
        while self._thread.is_alive():
            self._thread.join(0.2)  # on Windows, a wait without a timeout does not see Ctrl-C

    def close(self) -> None:
        with suppress(RuntimeError):  # it is closed already
            self._stop()
        self._thread.join(1)

    async def _serve(self, started: "Future[Callable[[], object]]") -> None:
        downloads: Downloads = {}
        closers: set[Callable[[], None]] = set()

        def fill(document: Document) -> None:
            def forget(context: object) -> None:
                closers.discard(close)
                close()

            closers.add(close := self._fill(document, downloads))
            document.on_session_destroyed(forget)

        try:
            pattern = rf"/download/(\w+)/(\w+)\.({'|'.join(_TYPES)})"
            application = _Guarded(
                Application(FunctionHandler(fill)),
                prefix=self._token,
                extra_websocket_origins=["*"],  # `find_handler` is stricter
                extra_patterns=[(pattern, _Download, {"downloads": downloads})],
                use_index=False,
                sign_sessions=True,
                secret_key=secrets.token_bytes(32),
                include_headers=[],
                include_cookies=[],
                check_unused_sessions_milliseconds=_FORGET_AFTER_MS // 10,
                unused_session_lifetime_milliseconds=_FORGET_AFTER_MS,
                transforms=[_Headers],
            )
            application.initialize(IOLoop.current())
            listener = HTTPServer(application)
            listener.add_sockets(self._sockets)
            application.start()
        except Exception as error:
            started.set_exception(error)
            return
        stopped = asyncio.Event()
        started.set_result(partial(asyncio.get_running_loop().call_soon_threadsafe, stopped.set))
        await stopped.wait()
        listener.stop()
        for close in closers:
            close()
        for connection in list(application._clients):
            connection._socket.close()
        application.stop()
        await listener.close_all_connections()
