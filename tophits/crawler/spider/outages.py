"""Waiting out a web archive's bad spells. A crawl through one has no other host to turn to."""

import time
from dataclasses import replace

from tophits.config.crawl import CrawlSettings
from tophits.crawler.downloader.messages import (
    CONNECTION_REASONS,
    FetchError,
    FetchFunction,
    FetchRequest,
    FetchResponse,
)
from tophits.crawler.downloader.throttle import HostThrottle, back_off, retry_after
from tophits.crawler.spider.protocol import ARCHIVE_DOWN

#: An archive is waited for this many times as long as a host of the live web.
PATIENCE = 5

_LONGEST_PAUSE = 15.0


class OutageRetrier:
    """Repeats a request for as long as the whole archive is failing, up to its `max_wait`.

    Some captures fail for good. They are told from an outage by asking again for the last page
    that worked. Until there is one, a request is given up after the live web's `max_wait`.
    """

    def __init__(self, get: FetchFunction, settings: CrawlSettings, throttle: HostThrottle) -> None:
        self._get, self._settings, self._throttle = get, settings, throttle
        self._has_answered = False
        self._known_good: FetchRequest | None = None
        self._failing_since: float | None = None

    async def get(self, request: FetchRequest) -> FetchResponse:
        """Return the archive's answer, which is an error only if the fault seems this URL's."""
        started, tries = time.monotonic(), 0
        answer = await self._attempt(request)
        while _is_failure(answer):
            self._pause(answer, tries)
            tries += 1
            if self._known_good:
                if not _is_failure(answer := await self._attempt(self._known_good)):
                    answer = await self._attempt(request)
                    break
            elif "id_/" in request.url and time.monotonic() - started > self._settings.max_wait:
                break
            else:
                answer = await self._attempt(request)
        if isinstance(answer, FetchError):
            raise answer
        return answer

    async def _attempt(self, request: FetchRequest) -> FetchResponse | FetchError:
        try:
            response = await self._get(request)
        except FetchError as error:
            # An address that has never answered is more likely wrong than down.
            is_wrong = not self._has_answered and error.reason != "connection-lost"
            if error.reason == "long-wait" or is_wrong:
                raise FetchError(ARCHIVE_DOWN, error.detail) from error
            return error
        self._has_answered = True
        is_capture = "memento-datetime" in response.headers
        if is_capture and not request.url.endswith("/robots.txt"):
            self._known_good = replace(request, wants=lambda status, headers: False)
            self._failing_since = None
        return response

    def _pause(self, failure: FetchResponse | FetchError, tries: int) -> None:
        self._failing_since = self._failing_since or time.monotonic()
        left = self._failing_since + self._throttle.settings.max_wait - time.monotonic()
        if left <= 0:
            cause = failure.detail if isinstance(failure, FetchError) else None
            raise FetchError(ARCHIVE_DOWN, cause or f"it kept answering {failure.status}")
        is_timed = isinstance(failure, FetchResponse) and retry_after(failure.headers)
        if not is_timed:
            longest = max(_LONGEST_PAUSE, 2 * back_off(self._throttle.host, 0, failure.status))
            pause = back_off(self._throttle.host, min(tries, 10), failure.status)
            self._throttle.cool_down(min(pause, longest, left))


def _is_failure(answer: FetchResponse | FetchError) -> bool:
    if isinstance(answer, FetchError):
        return answer.reason in CONNECTION_REASONS
    is_error = answer.status in (408, 429) or answer.status >= 500
    return is_error and "memento-datetime" not in answer.headers
