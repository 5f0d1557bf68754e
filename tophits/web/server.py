"""Listening on a port."""

import errno
import os
import socket
import sys
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from ipaddress import ip_address

import uvicorn
from starlette.types import ASGIApp

from tophits.collection import Collection
from tophits.common.errors import TophitsError, UsageError
from tophits.web.app import create_routes
from tophits.web.dispatcher import dispatching
from tophits.web.guard import RequestGuard
from tophits.web.options import ServerOptions

# Longer than browsers and client libraries keep an idle connection, so that they close it first.
_KEEP_ALIVE_SECONDS = 120
_SHUTDOWN_SECONDS = 3
_MOST_WORKERS = 4


def listen(host: str, port: int, *, editable: bool = False) -> socket.socket:
    """Return a socket that already queues connections; port 0 takes a free one."""
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise UsageError(f"{host!r} is not an address; give one such as 127.0.0.1.") from None
    family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    if editable and not ip_address(address[0]).is_loopback:
        raise UsageError("Sites can be edited only on loopback; leave out --edit or --host.")
    try:
        listener = socket.create_server(address, family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            advice = f"Port {port} is in use; choose another with --port, or a free one with 0."
        else:
            cause = os.strerror(error.errno or 0).lower()
            advice = f"Cannot listen on {host}, port {port} ({cause}); change --host or --port."
        raise TophitsError(advice) from None
    # Connections inherit this; without it, each body would wait 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    """Return the address at which a browser on this machine finds the server."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def is_private(listener: socket.socket) -> bool:
    """Say whether only this machine can connect."""
    return ip_address(listener.getsockname()[0]).is_loopback


def make_server(app: ASGIApp, options: ServerOptions) -> uvicorn.Server:
    """Return a server that is yet to run."""
    config = uvicorn.Config(
        RequestGuard(app, options),
        log_level="error",
        access_log=False,
        lifespan="off",
        ws="none",
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    return uvicorn.Server(config)


def serve(
    collection: Collection,
    host: str,
    port: int,
    options: ServerOptions,
    on_ready: Callable[[str, bool], None],
    workers: int | None = None,
) -> None:
    """Serve until interrupted. `on_ready` gets the URL, and whether it is private.

    `workers` processes search: by default one a core, up to four. With 0, this one does it all.
    """
    collection.named_topics()  # the cheapest read: it refuses a missing or foreign file
    editable = options.edit_token is not None
    with listen(host, port, editable=editable) as listener, suppress(KeyboardInterrupt):
        private = is_private(listener)
        own = [host] if private else [host, socket.gethostname()]
        options = replace(options, names=(*own, *options.names))
        on_ready(url_of(listener), private)
        with suppress(TophitsError):
            collection.search("")  # rebuilds an older format's index, before workers race to
        count = _default_workers() if workers is None else workers
        with (
            dispatching(collection, options, count)
            if count
            else nullcontext(create_routes(collection, options))
        ) as app:
            make_server(app, options).run([listener])


def _default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(cores, _MOST_WORKERS) if os.name == "posix" and sys.executable else 0
