"""Keeping hosts' delays when a spider, or this process, is lost and another takes over."""

import time
from collections.abc import Iterable

from tophits.cluster.crawling import worker_spider
from tophits.cluster.crawling.worker_spider import RoundResult
from tophits.config.crawl import CrawlSettings


class HostCooldowns:
    """When each host may be asked again, by this machine's clock."""

    def __init__(self, known: dict[str, float], settings: CrawlSettings) -> None:
        self._known, self._settings = dict(known), settings
        self._gaps: dict[str, float] = {}

    def update(self, round_result: RoundResult) -> None:
        """Record the cooldowns that a spider has reported."""
        now = time.time()
        for host, seconds in round_result.cooldowns.items():
            self._known[host] = max(now + seconds, self._known.get(host, 0))
        for host, gap in round_result.gaps.items():
            self._gaps[host] = max(gap, self._gaps.get(host, 0))

    def mark_lost(self, hosts: Iterable[str]) -> None:
        """Record that the spider of these hosts is gone."""
        self._known = self.if_lost(hosts)

    def if_lost(self, hosts: Iterable[str]) -> dict[str, float]:
        """Return the cooldowns, allowing for requests to these hosts that we never hear of."""
        now, delay = time.time(), self._settings.delay
        self._known = {host: until for host, until in self._known.items() if until > now}
        cooldowns = dict(self._known)
        for host in hosts:
            wait = worker_spider.ROUND + worker_spider.LEASE + max(delay, self._gaps.get(host, 0))
            # A longer cooldown would make the next spider give the host up.
            wait = min(wait, max(delay, self._settings.max_wait))
            cooldowns[host] = max(now + wait, cooldowns.get(host, 0))
        return cooldowns
