"""When a page record says that it was captured."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

from tophits.common.dates import period_bounds, timestamp
from tophits.common.errors import UsageError

_DATE_KEYS = ("fetched_at", "crawl_time", "timestamp", "date")
_YEAR_LAST = ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %B %Y", "%d %b %Y", "%B %d, %Y", "%b %d, %Y")
_UNIX_TIME = re.compile(r"(\d{9,10})(?:\d{3})?(?:\.\d+)?")


def capture_date(fields: dict[str, Any], flaws: Counter[str]) -> str | None:
    """Return when a page was captured. A year, a month or a day counts from its start."""
    given = next((str(fields[key]) for key in _DATE_KEYS if fields.get(key)), "").strip()
    try:
        if unix := _UNIX_TIME.fullmatch(given):
            return timestamp(datetime.fromtimestamp(int(unix[1]), UTC))
        if re.match(r"[A-Za-z]{3},", given):
            given = parsedate_to_datetime(given).isoformat()
        if len(readings := set(_readings(given))) == 1:
            return timestamp(readings.pop())
        return period_bounds(given.removesuffix(".0"))[0] if given else None
    except (UsageError, ValueError):
        flaws["bad-date"] += 1
        return None


def _readings(date: str) -> Iterator[datetime]:
    """Yield each day that a date with its year last could mean."""
    for pattern in _YEAR_LAST if re.search(r"\D\d{4}$", date) else ():
        with suppress(ValueError):
            yield datetime.strptime(date, pattern).replace(tzinfo=UTC)
