"""Opening connections: which addresses, which certificates, and how many at once."""

import asyncio
import os
import socket
import ssl
import sys
import warnings
from contextlib import suppress
from functools import partial

import aiohttp
import certifi
from aiohttp.abc import ResolveResult

from tophits.crawler.downloader.address_guard import AddressGuard
from tophits.crawler.downloader.lenient_http import LONGEST_HEADER, MOST_HEADERS, LenientProtocol
from tophits.crawler.downloader.messages import FetchError

# For the collection, pipes to workers, name lookups and imports.
_OTHER_FILES = 64


class GuardedResolver(aiohttp.ThreadedResolver):
    """Hands the connector only addresses that are allowed, so a name cannot change in between."""

    def __init__(self, guard: AddressGuard) -> None:
        super().__init__()
        self._guard = guard

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        found = await super().resolve(host, port, family)
        allowed = [result for result in found if self._guard.allows_address(result["host"])]
        if found and not allowed:
            raise FetchError("private-address", f"{host} is at {found[0]['host']}")
        return allowed


def connection_budget() -> int:
    """Return how many connections may be in use, and as many again idle, under `ulimit -n`."""
    most = 512
    if sys.platform != "win32":
        import resource

        if (files := resource.getrlimit(resource.RLIMIT_NOFILE)[0]) > 0:
            # A third share is for the second socket that a slow connection attempt opens.
            most = min(most, (files - _OTHER_FILES) // 3)
    return max(most, 1)


def tls_context(*, verify: bool) -> ssl.SSLContext:
    """Trust the system's authorities, or certifi's where it has none; or accept any server."""
    if verify:
        context = ssl.create_default_context()
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT  # which browsers are not
        folder = ssl.get_default_verify_paths().capath
        if not (context.cert_store_stats()["x509"] or (folder and os.listdir(folder))):
            context.load_verify_locations(certifi.where())
    else:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        context.options |= getattr(ssl, "OP_LEGACY_SERVER_CONNECT", 0x4)
        with warnings.catch_warnings(action="ignore"), suppress(ssl.SSLError):
            context.minimum_version = ssl.TLSVersion.MINIMUM_SUPPORTED
            context.set_ciphers("DEFAULT:@SECLEVEL=0")
    context.set_alpn_protocols(["http/1.1"])
    return context


def open_session(
    resolver: aiohttp.ThreadedResolver, delay: float, opened: set[LenientProtocol]
) -> aiohttp.ClientSession:
    """Return a session that leaves cookies, redirects and decompression to others."""
    connector = aiohttp.TCPConnector(
        resolver=resolver, limit=0, ttl_dns_cache=300, keepalive_timeout=min(delay, 8) + 3
    )
    # aiohttp has no public way to choose the protocol.
    connector._factory = partial(  # type: ignore[assignment]
        LenientProtocol, asyncio.get_running_loop(), opened, connection_budget()
    )
    return aiohttp.ClientSession(
        connector=connector,
        cookie_jar=aiohttp.DummyCookieJar(),
        timeout=aiohttp.ClientTimeout(),
        auto_decompress=False,
        middlewares=[_only_once],
        skip_auto_headers=["Accept-Encoding", "Content-Type"],
        max_line_size=LONGEST_HEADER,
        max_field_size=LONGEST_HEADER,
        max_headers=MOST_HEADERS,
    )


def fetch_error(error: Exception) -> FetchError:
    """Return the skip reason and the explanation for one of aiohttp's errors."""
    match error:
        case aiohttp.ClientConnectorCertificateError():
            cause = error.certificate_error
            return FetchError("bad-certificate", str(getattr(cause, "verify_message", cause)))
        case aiohttp.ClientHttpProxyError():
            return FetchError("connection-failed", f"the proxy answered {error.status}")
        case aiohttp.ClientProxyConnectionError():
            return FetchError("proxy-failed", f"no proxy answers at {error.host}:{error.port}")
        case aiohttp.ClientConnectorDNSError():
            return FetchError("unknown-host", f"{error.host} was not found")
        case aiohttp.ClientSSLError():
            cause_name = getattr(error.os_error, "reason", None) or "no cause given"
            return FetchError("connection-failed", f"the TLS handshake failed: {cause_name}")
        case aiohttp.ClientConnectorError():
            text = os.strerror(error.errno) if error.errno else "no connection"
            return FetchError("connection-failed", text.lower())
        case aiohttp.ClientResponseError():
            return FetchError("bad-reply", "the reply is not valid HTTP")
        case ValueError():
            return FetchError("bad-url", "no request can be made for it")
    return FetchError("connection-lost", "the server hung up before the end of its reply")


async def _only_once(
    request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """Keep aiohttp from repeating a dropped request at once, with no regard for the delay."""
    try:
        return await send(request)
    except (aiohttp.ClientOSError, aiohttp.ServerDisconnectedError) as error:
        raise fetch_error(error) from error
