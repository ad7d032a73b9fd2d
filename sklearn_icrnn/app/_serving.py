"""Starting and stopping the server."""

import asyncio
import os
import secrets
import socket
import threading
import time
import webbrowser

from .._matplotlib import load_matplotlib
from ._workers import Workers

_LOOPBACK = "127.0.0.1"
# In seconds: enough to reload a tab, and for a slow browser to open the first.
_AFTER_LAST_TAB, _BEFORE_FIRST_TAB = 10.0, 300.0


def serve(port: int, *, browser: bool, stop_when_closed: bool) -> None:
    """Until it is interrupted or told to quit."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        why = os.strerror(error.errno or 0)
        raise ValueError(f"Cannot listen on port {port}: {why}. Choose another, or omit --port.") from None
    # Otherwise an answer to a slider may wait for the message before it to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    token = secrets.token_urlsafe(24)
    address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/{token}/"
    # The first worker compiles, and the browser opens, while the rest is imported.
    with listener, Workers() as workers:
        print(f"{address}\nOpen this address in a browser on this computer. Ctrl-C stops it.", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        asyncio.run(_serve(listener, token, workers, stop_when_closed))


async def _serve(listener: socket.socket, token: str, workers: Workers, stop_when_closed: bool) -> None:
    load_matplotlib()
    import uvicorn

    from ._guard import Guard
    from ._page import make_app
    from ._tab import Host
    from .data._source import MAX_MESSAGE_BYTES

    port, host = listener.getsockname()[1], Host(workers)
    config = uvicorn.Config(
        Guard(make_app(host), token, port),
        log_level="warning",
        lifespan="off",
        proxy_headers=False,
        ws_max_size=MAX_MESSAGE_BYTES,
        ws_per_message_deflate=False,
        # A laptop that sleeps answers no ping, and would wake to find its work gone.
        ws_ping_interval=None,
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    serving, deadline = asyncio.create_task(server.serve([listener])), time.monotonic() + _BEFORE_FIRST_TAB
    try:
        while not serving.done():
            if host.tabs:
                deadline = time.monotonic() + _AFTER_LAST_TAB
            if host.quitting or (stop_when_closed and time.monotonic() > deadline):
                server.should_exit = True
            await asyncio.wait([serving], timeout=0.25)
        await serving
    finally:
        # The loop waits for its threads, and they for the workers.
        workers.close()
