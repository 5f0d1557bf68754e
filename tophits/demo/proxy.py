"""An HTTP proxy on loopback that answers from memory, so that no name is ever looked up."""

import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from threading import Thread

from tophits.common.errors import TophitsError
from tophits.demo.web import HttpReply

_NOT_FOUND = HttpReply(404, {"Content-Type": "text/plain"}, "There is no such page on the isle.\n")


# Not http.server's own class, which asks the resolver for this machine's name as it starts.
class _LoopbackProxy(ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 128

    def __init__(self, web: Mapping[str, HttpReply]) -> None:
        super().__init__(("127.0.0.1", 0), _ReplyHandler)
        self.web = web


class _ReplyHandler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: _LoopbackProxy

    def handle(self) -> None:
        with suppress(ConnectionError):  # an interrupted spider hangs up
            super().handle()

    def do_GET(self) -> None:
        reply = self.server.web.get(self.path, _NOT_FOUND)  # a proxy is asked for whole URLs
        body = reply.body.encode()
        self.send_response_only(reply.status)
        for name, value in {**reply.headers, "Content-Length": str(len(body))}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """Keep the terminal for the tour."""


@contextmanager
def serving(web: Mapping[str, HttpReply]) -> Iterator[str]:
    """Yield the address of a proxy that knows these URLs, and answers 404 to all others."""
    with _LoopbackProxy(web) as proxy:
        _check_reachable(proxy)
        Thread(target=proxy.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_address[1]}"
        finally:
            proxy.shutdown()


def _check_reachable(proxy: _LoopbackProxy) -> None:
    try:
        socket.create_connection(proxy.socket.getsockname(), timeout=5).close()
    except OSError as error:
        raise TophitsError(
            f"The demo cannot reach its own server on 127.0.0.1 ({error.strerror or error});"
            " bring the loopback interface up."
        ) from None
