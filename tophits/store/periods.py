"""When a collection's captures were made: its periods, and its last two crawls."""

import sqlite3
from datetime import datetime, timedelta
from typing import Literal, NamedTuple, TypeAlias

Unit: TypeAlias = Literal["year", "month", "day"]

END_OF_TIME = "9999-99"
LENGTHS: dict[Unit, int] = {"year": 4, "month": 7, "day": 10}
# A run whose captures span more than this is an archive of many crawls.
_LONGEST_CRAWL = timedelta(days=45)
# A URL that only ever failed was not captured, and may carry the date of the attempt.
_DATES = """
SELECT fetched_at AS date FROM earlier_captures
UNION ALL SELECT fetched_at FROM main.pages
UNION ALL SELECT fetched_at FROM main.redirects
UNION ALL SELECT fetched_at FROM main.skips
    WHERE status IN (404, 410) OR id IN (SELECT url FROM earlier_captures)
"""


class CapturePeriod(NamedTuple):
    """A year, month or day, with the number of its captures and the time of the last."""

    period: str
    captures: int
    last: str


def periods(connection: sqlite3.Connection, unit: Unit | None = None) -> list[CapturePeriod]:
    """Return the periods that hold captures; by default, of the longest unit that gives two."""
    days = connection.execute(
        f"SELECT substr(date, 1, 10), count(*), max(date) FROM ({_DATES})"
        " WHERE date != '' GROUP BY 1 ORDER BY 1"
    ).fetchall()
    found: dict[str, CapturePeriod] = {}
    for length in [LENGTHS[unit]] if unit else LENGTHS.values():
        found = {}
        for day, captures, last in days:
            name = day[:length]
            found[name] = CapturePeriod(name, captures + found.get(name, (name, 0))[1], last)
        if len(found) > 1:
            break
    return list(found.values())


def has_past(connection: sqlite3.Connection) -> bool:
    """Say whether any URL was captured more than once."""
    return bool(connection.execute("SELECT 1 FROM earlier_captures LIMIT 1").fetchall())


def last_change(connection: sqlite3.Connection, date: str = END_OF_TIME) -> str | None:
    """Return the earliest date as of which the collection is as it was at this one."""
    found: str | None = connection.execute(
        f"SELECT max(date) FROM ({_DATES} UNION ALL SELECT DISTINCT as_of FROM dated_fetches)"
        " WHERE date != '' AND date <= ?",
        (date,),
    ).fetchone()[0]
    return found


def previous_crawl(connection: sqlite3.Connection, until: str) -> str | None:
    """Return when the crawl or period before the last one up to a timestamp ended."""
    sql = "SELECT first, last FROM runs WHERE first <= ? ORDER BY last DESC, first LIMIT 1"
    for first, last in connection.execute(sql, (until,)).fetchall():
        if _is_one_crawl(first, last):
            sql = f"SELECT max(date) FROM ({_DATES}) WHERE date != '' AND date < ?"
            if before := connection.execute(sql, (first,)).fetchone()[0]:
                return str(before)
    crawls = [f"{day}T23:59:59Z" for day in _crawl_dates(connection) if day <= until]
    if len(crawls) > 1:
        return crawls[-2]
    newest = last_change(connection, until) or ""
    for unit, length in LENGTHS.items():
        earlier = [held.last for held in periods(connection, unit) if held.last < newest[:length]]
        if earlier:
            return earlier[-1]
    return None


def milestones(connection: sqlite3.Connection) -> list[str]:
    """Return the `last_change` of each date that was crawled, or else of each year or month."""
    if crawls := _crawl_dates(connection):
        return [last_change(connection, f"{day}T23:59:59Z") or day for day in crawls]
    years = periods(connection, "year")
    return [held.last for held in (years if len(years) > 2 else periods(connection, "month"))]


def _crawl_dates(connection: sqlite3.Connection) -> list[str]:
    sql = "SELECT DISTINCT as_of FROM dated_fetches WHERE as_of != '' ORDER BY 1"
    return [day for (day,) in connection.execute(sql)]


def _is_one_crawl(first: str, last: str) -> bool:
    try:
        return datetime.fromisoformat(last) - datetime.fromisoformat(first) <= _LONGEST_CRAWL
    except (TypeError, ValueError):  # an archive may hold a date such as 2004-13-45
        return False
