"""Per-host politeness: delays, cooldowns and limits on concurrent requests."""

import asyncio
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from tophits.common.urls import host_of
from tophits.config.crawl import INTERNET_ARCHIVE, CrawlSettings
from tophits.crawler.downloader.messages import FetchError

#: After this many URLs in a row have failed their first try, a host is left for a later run.
MAX_FAILURES = 20
_MAX_COOLDOWN = 24 * 3600.0
_REMEMBER_FOR = 60.0


def http_date(text: str | None) -> datetime | None:
    """Read the date in a header; None if there is none to be read."""
    try:
        date = parsedate_to_datetime(text or "")
        return date.astimezone(UTC) if date.tzinfo else date.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None


def retry_after(headers: Mapping[str, str]) -> float | None:
    """Return the seconds that Retry-After asks for. A date is read by the server's own clock."""
    text = headers.get("retry-after", "").strip()
    if text.isascii() and text.replace(".", "", 1).isdigit():
        return float(text)
    if until := http_date(text):
        now = http_date(headers.get("date")) or datetime.now(UTC)
        return max(0.0, (until - now).total_seconds())
    return None


def back_off(host: str, tries: int, status: int | None) -> float:
    """Return the seconds that a host cools down after a failure, when it does not say how long."""
    # The Internet Archive bans an address that goes on drawing 429s for a minute.
    asked_to_slow = 60.0 if host == host_of(INTERNET_ARCHIVE) else 5.0
    return (asked_to_slow if status == 429 else 0.5) * 2.0**tries


@dataclass
class HostThrottle:
    """Limits the requests to one host.

    A delay runs from the end of one reply to the next request, with one request at a time. Only
    then can no lag in the network bring two requests closer together at the server.
    """

    host: str
    settings: CrawlSettings
    crawl_delay: float = 0.0
    tasks: int = 0
    failures: int = 0
    _requests: int = 0
    _last_reply: float | None = None
    _cooldown_ends: float = 0.0
    _freed: asyncio.Event = field(default_factory=asyncio.Event)

    def wait(self) -> float:
        """Return the seconds until the next request may start."""
        return self._wait(max(self.settings.delay, self.crawl_delay))

    def wait_if_cut_off(self) -> float:
        """Return what `wait` would be if the requests under way ended now."""
        delay = max(self.settings.delay, self.crawl_delay)
        return max(self.wait(), delay if self._requests else 0.0)

    def cool_down(self, seconds: float) -> None:
        """Send nothing for this long."""
        self._cooldown_ends = max(
            self._cooldown_ends, time.monotonic() + min(seconds, _MAX_COOLDOWN)
        )

    def restart_delay(self) -> None:
        """Count the delay from now, as if a reply had just ended."""
        self._last_reply = time.monotonic()

    def refusal(self) -> FetchError | None:
        """Return why the host is being left for a later run, if it is."""
        if self.failures >= MAX_FAILURES:
            return FetchError("host-failing", f"{MAX_FAILURES} URLs in a row failed")
        asked = self._wait(self.crawl_delay)
        if asked > max(self.settings.max_wait, self.settings.delay):
            return FetchError("long-wait", f"the host asks for a wait of {asked:,.0f} s")
        return None

    def is_ready(self) -> bool:
        """Say whether a new task would be served, or refused, without waiting."""
        return self.tasks < self._max_requests() and (not self.wait() or self.refusal() is not None)

    def is_idle(self) -> bool:
        """Say whether nothing is under way and no wait is running."""
        return not (self.tasks or self._requests or self.wait())

    def is_forgotten(self) -> bool:
        """Say whether a new throttle would do as well as this one."""
        return self.is_idle() and time.monotonic() - (self._last_reply or 0) > _REMEMBER_FOR

    @asynccontextmanager
    async def slot(self, *, delayed: bool = True) -> AsyncIterator[None]:
        """Wait for the right to make one request. One that is not `delayed` heeds all else."""
        while True:
            if refusal := self.refusal():
                raise refusal
            if self._requests >= (
                self._max_requests() if delayed else self.settings.host_concurrency
            ):
                self._freed.clear()
                await self._freed.wait()
            elif wait := self.wait() if delayed else self._wait(0):
                await asyncio.sleep(wait)
            else:
                break
        self._requests += 1
        try:
            yield
        finally:
            self._requests -= 1
            self.restart_delay()
            self._freed.set()

    def _max_requests(self) -> int:
        # The first request goes alone: its robots.txt may ask for a delay.
        if self._last_reply is None or self.settings.delay or self.crawl_delay:
            return 1
        return self.settings.host_concurrency

    def _wait(self, delay: float) -> float:
        after_reply = 0.0 if self._last_reply is None else self._last_reply + delay
        return max(0.0, max(after_reply, self._cooldown_ends) - time.monotonic())


class ThrottlePool:
    """The throttles of recently used hosts. `cooldowns` carries over an earlier run's waits."""

    def __init__(self, settings: CrawlSettings, cooldowns: Mapping[str, float]) -> None:
        self._settings = settings
        self._throttles: dict[str, HostThrottle] = {}
        self._tidy_at = 256
        self._in_use: dict[str, HostThrottle] = {}  # so that `cooldowns` need not look at them all
        for host, until in cooldowns.items():
            self.throttle(host).cool_down(until - time.time())

    def throttle(self, host: str) -> HostThrottle:
        """Return a host's throttle."""
        if host not in self._throttles:
            if len(self._throttles) >= self._tidy_at:
                self._throttles = {n: g for n, g in self._throttles.items() if not g.is_forgotten()}
                self._tidy_at = 256 + 2 * len(self._throttles)
            self._throttles[host] = HostThrottle(host, self._settings)
        throttle = self._in_use[host] = self._throttles[host]
        return throttle

    def cooldowns(self) -> dict[str, float]:
        """Return, for each host that must not be asked yet, the Unix time when it may be."""
        self._in_use = {
            host: throttle for host, throttle in self._in_use.items() if not throttle.is_idle()
        }
        waits = ((host, throttle.wait_if_cut_off()) for host, throttle in self._in_use.items())
        return {host: time.time() + min(wait, _MAX_COOLDOWN) for host, wait in waits if wait}
