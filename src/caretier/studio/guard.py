"""Stands before every request and websocket, and lets in only the browser that was given the secret."""

import secrets
from http import HTTPStatus

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

HOST = "127.0.0.1"
# NiceGUI writes scripts into its pages, and Vue compiles templates in the browser. No source is outside the studio.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; connect-src 'self' data: blob:; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSAL = """<!doctype html><html lang="en"><title>caretier studio</title><link rel="icon" href="data:,">
<body style="font: 1.1rem/1.5 system-ui, sans-serif; max-width: 34rem; margin: 20vh auto; padding: 0 1rem">
<h1>Open the studio from its own address</h1>
<p>The studio prints an address with a secret in it, and the secret is new each time that it starts.
Open that address in this browser, and then reload this tab. Your scenario, plans and runs are saved.</p>"""


class Guard:
    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._port = app, port
        # A browser leaves out the usual port.
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}
        self._cookie = f"caretier-studio-{port}"  # Cookies do not tell ports apart.
        self._secret, self._ticket = secrets.token_urlsafe(24), secrets.token_urlsafe(24)

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self._port}/?token={self._secret}"

    @property
    def url_for_one_use(self) -> str:
        """For the command that starts a browser, whose arguments every user of the machine can see."""
        return f"http://{HOST}:{self._port}/?token={self._ticket}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        is_ours = self._is_addressed_to_us(request)
        invited = is_ours and self._takes(request.query_params.get("token", ""))

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if invited:
                    headers.append("Set-Cookie", f"{self._cookie}={self._secret}; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        refusal = HTMLResponse(_REFUSAL, HTTPStatus.FORBIDDEN) if scope["type"] == "http" else WebSocketClose()
        answer = self._app if invited or (is_ours and self._is_known(request)) else refusal
        return await answer(scope, receive, send_with_headers)

    def _is_addressed_to_us(self, request: HTTPConnection) -> bool:
        """Another Host is a name that has been pointed at this machine, and another Origin is someone else's page."""
        hosts, origins = request.headers.getlist("host"), request.headers.getlist("origin")
        return len(hosts) == 1 and hosts[0] in self._hosts and all(each == f"http://{hosts[0]}" for each in origins)

    def _takes(self, token: str) -> bool:
        if _same(token, self._ticket):
            self._ticket = secrets.token_urlsafe(24)
            return True
        return _same(token, self._secret)

    def _is_known(self, request: HTTPConnection) -> bool:
        """A page on another port of this machine gets the cookie sent too, and its GET has no Origin."""
        is_own = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        return is_own and _same(request.cookies.get(self._cookie, ""), self._secret)


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
