"""Keep everyone but the user's own browser tab out, and keep the pages from reaching anything else.

The token is the first part of every path. A cookie would be sent to every other server on this machine too, since
cookies ignore ports.
"""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOSTS = ("127.0.0.1", "localhost")
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Lets through only what has the token, is for this host, and comes from no other origin."""

    def __init__(self, app: ASGIApp, port: int, token: str, ticket: str | None = None) -> None:
        self.app, self.token = app, token
        self.hosts = {f"{host}:{port}" for host in HOSTS} | (set(HOSTS) if port == 80 else set())
        self.ticket = ticket
        """It stands for the token once. Other users can see the command line that starts a browser."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        await (self._own_answer(scope) or self.app)(scope, receive, send_with_headers)

    def _own_answer(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host, key = headers.get("host", "").lower(), scope["path"].removeprefix("/").partition("/")[0]
        if host not in self.hosts:
            return PlainTextResponse("This workbench answers only at the address that it printed.", 403)
        if any(origin != f"http://{host}" for origin in headers.getlist("origin")):
            return PlainTextResponse("This workbench answers only its own pages.", 403)
        if self.ticket and _same(key, self.ticket):
            self.ticket = None
            return RedirectResponse(f"/{self.token}/", 303)
        if not _same(key, self.token):
            return PlainTextResponse("Open the whole address that uetp serve printed. It is new at each start.", 403)
        return None


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
