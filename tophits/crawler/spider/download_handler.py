"""Scrapy's download handler for http(s).

The stock handlers cannot refuse an address between looking it up and connecting to it, and do
not say why a connection failed. This one can and does.
"""

import asyncio
import os
import socket
import ssl
from collections.abc import Iterable
from contextlib import suppress
from typing import Self

import aiohttp
from aiohttp.abc import ResolveResult
from scrapy import Request
from scrapy.crawler import Crawler
from scrapy.http import Response
from yarl import URL

from tophits.config.crawl import CrawlSettings
from tophits.crawler.spider.address_guard import AddressGuard
from tophits.crawler.spider.messages import FetchError, FetchRequest

# An unwanted body this small costs less to read than a new connection does.
_WORTH_DRAINING = 64 << 10
_LONGEST_HEADER = 64 << 10
_LIST_HEADERS = ("x-robots-tag", "link", "content-encoding")


class GuardedResolver(aiohttp.ThreadedResolver):
    """Hands the connector only addresses that are allowed, so a name cannot change in between."""

    def __init__(self, guard: AddressGuard) -> None:
        super().__init__()
        self._guard = guard

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        found = await super().resolve(host, port, family)
        allowed = [result for result in found if self._guard.address(result["host"])]
        if found and not allowed:
            raise FetchError("private-address", f"{host} is at {found[0]['host']}")
        return allowed


class GuardedDownloadHandler:
    """Downloads `request.meta["ask"]`; anything but a reply is raised as a FetchError."""

    lazy = False

    def __init__(self, settings: CrawlSettings, guard: AddressGuard) -> None:
        self._timeout = settings.timeout
        tls = ssl.create_default_context() if settings.verify_certificates else False
        self._trusting = _session(tls, aiohttp.ThreadedResolver(), settings.delay)
        self._guarded = _session(tls, GuardedResolver(guard), settings.delay)

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler.spider.options, crawler.spider.guard)  # type: ignore[union-attr]

    async def download_request(self, request: Request) -> Response:
        session = self._guarded if request.meta["guarded"] else self._trusting
        response = None
        try:
            async with asyncio.timeout(self._timeout):
                response = await session.get(
                    URL(request.url, encoded=True),
                    headers=[(str(n), v) for n, v in request.headers.to_unicode_dict().items()],
                    proxy=request.meta["proxy"],
                    allow_redirects=False,
                )
                async with response:
                    return await _read(response, request.meta["ask"])
        except TimeoutError:
            if response is None:
                raise FetchError("timeout", f"no reply in {self._timeout:g} s") from None
            raise FetchError("too-slow", f"still arriving after {self._timeout:g} s") from None
        except (aiohttp.ClientError, OSError, ValueError) as error:
            raise _fetch_error(error) from error

    async def close(self) -> None:
        await self._trusting.close()
        await self._guarded.close()


def header_dict(pairs: Iterable[tuple[bytes, bytes]]) -> dict[str, str]:
    """Return headers by lower-case name. Values are UTF-8 where they can be, or else Latin-1."""
    headers: dict[str, str] = {}
    for raw_name, raw_value in pairs:
        name = raw_name.decode("latin-1").lower()
        try:
            value = raw_value.decode()
        except UnicodeDecodeError:
            value = raw_value.decode("latin-1")
        is_more = name in headers and name in _LIST_HEADERS
        headers[name] = f"{headers[name]}, {value}" if is_more else value
    return headers


def _session(
    tls: ssl.SSLContext | bool, resolver: aiohttp.ThreadedResolver, delay: float
) -> aiohttp.ClientSession:
    connector = aiohttp.TCPConnector(
        ssl=tls, resolver=resolver, limit=0, ttl_dns_cache=300, keepalive_timeout=min(delay, 8) + 3
    )
    return aiohttp.ClientSession(
        connector=connector,
        cookie_jar=aiohttp.DummyCookieJar(),
        timeout=aiohttp.ClientTimeout(),
        auto_decompress=False,
        middlewares=[_only_once],
        max_line_size=_LONGEST_HEADER,
        max_field_size=_LONGEST_HEADER,
    )


async def _only_once(
    request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """Keep aiohttp from repeating a dropped request at once, with no regard for the delay."""
    try:
        return await send(request)
    except (aiohttp.ClientOSError, aiohttp.ServerDisconnectedError) as error:
        raise _fetch_error(error) from error


async def _read(response: aiohttp.ClientResponse, ask: FetchRequest) -> Response:
    headers = header_dict(response.raw_headers)
    if ask.wants(response.status, headers):
        body = await _body(response, ask.limit)
    else:
        body = b""
        if 0 < (response.content_length or 0) <= _WORTH_DRAINING:
            with suppress(TimeoutError, aiohttp.ClientError):
                await asyncio.wait_for(response.read(), 0.5)
    if not body:
        headers.pop("content-encoding", None)
    return Response(ask.url, response.status, headers, body)


async def _body(response: aiohttp.ClientResponse, limit: int) -> bytes:
    if (response.content_length or 0) > limit:
        raise too_large(limit)
    chunks, size = [], 0
    async for chunk in response.content.iter_any():
        size += len(chunk)
        if size > limit:
            raise too_large(limit)
        chunks.append(chunk)
    return b"".join(chunks)


def too_large(limit: int) -> FetchError:
    """Return the failure for a body of more than `limit` bytes."""
    return FetchError("too-large", f"over {limit >> 20} MiB")


def _fetch_error(error: Exception) -> FetchError:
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
