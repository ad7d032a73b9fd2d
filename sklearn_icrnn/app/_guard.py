"""Who may use the page, and what the browser may load into it."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.routing import Mount, Router
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_REFUSAL = "Open the whole address that `icrnn app` printed, on the computer where it runs."


class Guard:
    """Serves `app` under ``/token/``, to pages of this very address.

    The token is in the path because a cookie would be sent to every other port of this computer too.
    """

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = Router([Mount(f"/{token}", app)]), token.encode()
        # A browser leaves the usual port out.
        self._hosts = [name + f":{port}" * (port != 80) for name in ("127.0.0.1", "localhost")]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_policy(Headers(scope=scope)["host"]))
            await send(message)

        if self._admits(scope):
            await self._app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host, origin = headers.get("host"), headers.get("origin")
        token = scope["path"].removeprefix("/").partition("/")[0].encode(errors="replace")
        if host not in self._hosts or not secrets.compare_digest(token, self._token):
            return False
        if scope["type"] == "websocket":
            return origin == f"http://{host}"
        # Files come over the websocket, whose messages have a limit of size, so nothing is ever posted.
        return scope["method"] in ("GET", "HEAD") and origin in (None, f"http://{host}")


def _policy(host: str) -> dict[str, str]:
    """Nothing is fetched from elsewhere, no script in a name can run, and the token is told to nobody."""
    return {
        "Content-Security-Policy": (
            f"default-src 'self'; connect-src ws://{host}; img-src 'self' data:; font-src 'self' data:; "
            "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        ),
        "Referrer-Policy": "no-referrer",
        "X-Content-Type-Options": "nosniff",
    }
