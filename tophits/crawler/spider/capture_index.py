"""Looking up the times of a host's captures in an archive's CDX index.

Asked for a date, the Internet Archive redirects to the exact time of the nearest capture, so a
page costs two requests. One look-up for a whole host saves the first of them.
"""

import re
from collections import Counter
from datetime import datetime, timedelta
from urllib.parse import urlencode

from tophits.common.errors import UsageError
from tophits.common.urls import host_of, normalise
from tophits.crawler.downloader.messages import FetchError, FetchFunction, FetchRequest, is_success
from tophits.crawler.job import parse_date
from tophits.store.scratch import ScratchTable

# A look-up pays only on a host with several pages, and in an archive that redirects at all.
_REDIRECTS_BEFORE_LOOKUP = 3
_MOST_ROWS = 25_000
_LARGEST_REPLY = 32 << 20
_MOST_FAILURES = 3
# A row of CDX (the Internet Archive) or of CDXJ (pywb).
_ROW = re.compile(r'^(\S+) (\d{14}) .*?(https?://[^\s"]+)', re.MULTILINE)


class CaptureIndex:
    """Knows the nearest captures on the hosts that have been looked up."""

    def __init__(
        self, get: FetchFunction, root: str, date: datetime, window: timedelta, table: ScratchTable
    ) -> None:
        self._get, self._date, self._table = get, date, table
        is_wayback = root.endswith("/web")
        self._endpoint = (
            root.removesuffix("/web") + "/cdx/search/cdx" if is_wayback else f"{root}/cdx"
        )
        self._period = {"from": f"{date - window:%Y%m%d}", "to": f"{date + window:%Y%m%d}"}
        self._redirects: Counter[str] = Counter()
        self._failures = 0

    def nearest(self, url: str) -> str | None:
        """Return the timestamp of a URL's nearest capture, if that is known."""
        found = self._table.get(_key(url))
        return found.decode() if found else None

    async def count_redirect(self, url: str) -> None:
        """Note that a URL cost a second request, and look its host up when that is due."""
        host = host_of(url).removeprefix("www.")
        self._redirects[host] += 1
        if self._redirects[host] != _REDIRECTS_BEFORE_LOOKUP or self._failures >= _MOST_FAILURES:
            return
        query = urlencode({"url": host, "matchType": "host", **self._period, "limit": _MOST_ROWS})
        try:
            request = FetchRequest(f"{self._endpoint}?{query}", is_success, _LARGEST_REPLY)
            rows = _ROW.findall((await self._get(request)).body.decode(errors="replace"))
        except FetchError:
            rows = []
        self._failures = 0 if rows else self._failures + 1
        if len(rows) >= _MOST_ROWS:  # the last URL's captures may go on
            rows = [row for row in rows if row[0] != rows[-1][0]]
        self._store(rows)

    def _store(self, rows: list[tuple[str, str, str]]) -> None:
        best: dict[str, tuple[timedelta, str]] = {}
        for _, stamp, original in rows:
            try:
                found = abs(parse_date(stamp) - self._date), stamp
            except UsageError:
                continue
            if url := normalise(original):
                best[_key(url)] = min(found, best.get(_key(url), found))
        for key, (_, stamp) in best.items():
            self._table.put(key, stamp.encode())


def _key(url: str) -> str:
    return "capture " + url.partition("://")[2].removeprefix("www.")
