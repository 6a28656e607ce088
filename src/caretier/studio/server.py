"""Serves the studio, to this machine alone."""

import asyncio
import contextlib
import os
import socket
import threading
import webbrowser
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui

from caretier.domain.problems import ServerError, refuse
from caretier.domain.requests import whole_between
from caretier.studio.guard import HOST, Guard
from caretier.studio.pages import add_pages
from caretier.studio.runs.keeper import keepers_of
from caretier.studio.studio import Studio

_FIRST_PORT, _PORTS = 20_000, 10_000  # Below those that systems hand out.
_SECONDS_TO_FINISH = 5
_ICON = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">
<rect width="16" height="16" rx="3" fill="#0b5c8a"/><path d="M8 3v10M3 8h10" stroke="white" stroke-width="3"/></svg>"""


class _Threads(ThreadPoolExecutor):
    """The pages' threads. As the studio stops, a save has time to finish, and a wait for a deployment is left."""

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        ending = threading.Thread(target=super().shutdown, kwargs={"cancel_futures": cancel_futures}, daemon=True)
        ending.start()
        ending.join(_SECONDS_TO_FINISH * wait)


def serve(studio: Studio, port: int | None, *, browser: bool, ready: Callable[[str], None]) -> None:
    """Until a signal stops it, which is then raised again. `ready` is given the address."""
    with _listen(port) if port is not None else _listen_as_before(studio) as listener:
        site = FastAPI(openapi_url=None)
        guard = Guard(site, listener.getsockname()[1])
        add_pages(studio)
        ui.run_with(
            site,
            title="caretier studio",
            favicon=_ICON,
            language="en-US",
            reconnect_timeout=30,
            show_welcome_message=False,
            gzip_middleware_factory=None,
        )
        app.on_startup(lambda: asyncio.get_running_loop().set_default_executor(_Threads()))
        app.on_startup(keepers_of(studio).open)
        app.on_shutdown(keepers_of(studio).close)
        app.on_startup(lambda: ready(guard.url))
        if browser:  # Some browsers do not return until they are closed.
            app.on_startup(threading.Thread(target=webbrowser.open, args=[guard.url_for_one_use], daemon=True).start)
        config = uvicorn.Config(
            guard,
            ws="wsproto",
            log_level="error",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(config).run([listener])


def _listen(port: int) -> socket.socket:
    refuse(whole_between("--port", port, 0, 65535))
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise ServerError(f"Cannot listen on port {port}: {reason}. Give another --port, or leave it out.") from None


def _listen_as_before(studio: Studio) -> socket.socket:
    """A folder has the same port each time, if that is free, so that its open tabs find a restarted studio."""
    with contextlib.suppress(ServerError):
        return _listen(_FIRST_PORT + zlib.crc32(os.fsencode(studio.folder.root)) % _PORTS)
    return _listen(0)
