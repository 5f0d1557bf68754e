"""Scrapy's cookie and compression middlewares, adapted to a crawl of the open web."""

from collections.abc import Iterable
from http.cookiejar import Cookie
from typing import Any, Self

from scrapy import Request, Spider
from scrapy.crawler import Crawler
from scrapy.downloadermiddlewares.cookies import CookiesMiddleware
from scrapy.downloadermiddlewares.httpcompression import HttpCompressionMiddleware
from scrapy.exceptions import IgnoreRequest
from scrapy.http import Response
from scrapy.http.cookies import CookieJar

from tophits.common import limits
from tophits.common.urls import domain_of, host_of
from tophits.crawler.downloader.messages import FetchError, too_large
from tophits.crawler.logins import SiteLogin

_MOST_JARS = 10_000
# Servers refuse a header of over 8 KiB.
_COOKIE_BYTES = 7000
_CODINGS = (b"gzip", b"x-gzip", b"deflate", b"br", b"zstd")
_GZIP = b"\x1f\x8b\x08"


class SiteCookiesMiddleware(CookiesMiddleware):
    """Keeps a jar for each site that has a login, and one for each other registrable domain."""

    _logins: tuple[SiteLogin, ...] = ()

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        middleware = super().from_crawler(crawler)
        spider: Any = crawler.spider
        middleware._logins = spider.logins[::-1]
        for login in spider.logins:
            for url, header in login.cookies:
                response = Response(url, headers={"Set-Cookie": header})
                middleware.jars["login", login.name].extract_cookies(response, Request(url))
        return middleware

    def process_request(
        self, request: Request, spider: Spider | None = None
    ) -> Request | Response | None:
        request.headers.pop("Cookie", None)
        if (self.jars or request.cookies) and (
            self._choose_jar(request) in self.jars or request.cookies
        ):
            super().process_request(request)
        return None

    def process_response(
        self, request: Request, response: Response, spider: Spider | None = None
    ) -> Request | Response:
        if "Set-Cookie" not in response.headers:
            return response
        self._choose_jar(request)
        if len(self.jars) > _MOST_JARS:
            del self.jars[next(key for key in self.jars if key[0] != "login")]
        return super().process_response(request, response)

    def _choose_jar(self, request: Request) -> tuple[str, str]:
        fetch = request.meta.get("fetch")
        login = next((login for login in self._logins if login.covers(request.url)), None)
        if fetch and fetch.is_third_party:
            key = "third party", domain_of(host_of(request.url))
        else:
            key = ("login", login.name) if login else ("domain", domain_of(host_of(request.url)))
        request.meta["cookiejar"] = key
        return key

    def _process_cookies(
        self, cookies: Iterable[Cookie], *, jar: CookieJar, request: Request
    ) -> None:
        # Scrapy's own check for cookies on a public suffix downloads the list of suffixes.
        # No jar here spans two registrable domains, so none is needed.
        for cookie in cookies:
            jar.set_cookie_if_ok(cookie, request)
            held = [other for other in jar if other.domain == cookie.domain]
            size = sum(len(other.name) + len(other.value or "") + 3 for other in held)
            # The first ones are the likeliest to hold the session.
            if size > _COOKIE_BYTES and len(held) > 1 and held[-1] is cookie:
                jar.clear(cookie.domain, cookie.path, cookie.name)


class LenientCompressionMiddleware(HttpCompressionMiddleware):
    """Goes by the body where Content-Encoding is evidently wrong."""

    def process_response(
        self, request: Request, response: Response, spider: Spider | None = None
    ) -> Request | Response:
        named = b",".join(response.headers.getlist("Content-Encoding")).lower().split(b",")
        codings = [coding for coding in map(bytes.strip, named) if coding in _CODINGS]
        is_html = b"html" in (response.headers.get("Content-Type") or b"")
        if not codings and is_html and response.body.startswith(_GZIP):
            codings = [b"gzip"]
        response.headers.pop("Content-Encoding", None)
        for coding in reversed(codings):
            if response.body and (b"gzip" not in coding or response.body.startswith(_GZIP)):
                response = self._decoded(request, response, coding)
        return response

    def _decoded(self, request: Request, response: Response, coding: bytes) -> Response:
        response.headers["Content-Encoding"] = coding
        try:
            decoded = super().process_response(request, response)
        except IgnoreRequest:
            raise too_large(request.meta.get("download_maxsize", limits.PAGE_BYTES)) from None
        except Exception as error:  # each of the four decompressors has errors of its own
            raise FetchError("bad-reply", f"the body cannot be decoded: {error}") from error
        assert isinstance(decoded, Response)
        return decoded
