"""Saying in one sentence why a seed gave no page, and what to do about it."""

from tophits.common.records import Skip
from tophits.crawler.frontier.recorder import CrawlRecorder

_CHECK = "check the address"
_LATER = "try again later"
_ADVICE = {
    "bad-certificate": "name its authority in SSL_CERT_FILE, or set verify_certificates to false",
    "capture-too-far": "choose another date, or raise archive_window",
    "connection-failed": "check the address and your network",
    "empty": "start from a page that has links",
    "excluded": "change the exclude patterns",
    "host-failing": _LATER,
    "host-limit": "raise max_pages_per_host",
    "http-401": "start from a page that needs no login",
    "http-403": "ask the site's owner, or start from another site",
    "http-407": "put the proxy's user name and password in its address",
    "long-wait": "try again later, or raise max_wait",
    "not-archived": "check the address and --archive",
    "not-html": "start from a web page",
    "out-of-scope": "give that address as the seed",
    "private-address": "give that address as the seed, or add its host to allow_hosts",
    "proxy-failed": "check the proxy setting and the proxy variables",
    "robots-disallowed": "start from a page that the site lets crawlers read",
    "robots-unavailable": "nothing may be fetched until it answers, so try again later",
    "timeout": "try again later, or raise timeout",
    "too-large": "start from a smaller page",
    "too-slow": "try again later, or raise timeout",
    "unknown-host": "check the spelling and your network",
}
_CAUSES = {
    "bad-certificate": "its certificate does not verify: {}",
    "bad-redirect": "it redirects to {!r}, which is no web address",
    "empty": "the reply is empty",
    "not-html": "it is not HTML but {}",
    "redirect-loop": "it redirects in a loop",
    "too-large": "it is {}",
}


def seed_error(recorder: CrawlRecorder, seed: str) -> str | None:
    """Return what went wrong with a seed, or None if it gave a page or has yet to be fetched."""
    skip = recorder.state.dead_end(recorder.writer.url_id(seed))
    if skip is None:
        return None
    if (plain := recorder.job.http_fallback(skip)) and not seed_error(recorder, plain):
        return None
    where = seed if skip.url == seed else f"{seed}, which redirects to {skip.url}"
    is_busy = skip.status in (408, 429) or (skip.status or 0) >= 500
    advice = _ADVICE.get(skip.reason, _LATER if is_busy else _CHECK)
    return f"Cannot crawl {where} ({_cause(skip)}); {advice}."


def _cause(skip: Skip) -> str:
    if skip.reason.startswith("http-"):
        return f"the server answered {skip.status}"
    return _CAUSES.get(skip.reason, "{}").format(skip.detail) or skip.reason
