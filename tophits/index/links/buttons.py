"""Links that are buttons and not citations: they hand an address to another host's service.

Share buttons are the commonest. Others translate, validate or report the page that they stand on.
"""

import re
import sqlite3

import numpy as np

from tophits.common.arrays import Array
from tophits.store import crawled
from tophits.store.crawled import LinkRows

# A whole URL anywhere in a query, or a value that is a path from the root.
_ADDRESS = re.compile(r"https?(?::|%3A)(?:/|%2F){2}|=(?:/|%2F)", re.IGNORECASE)


class Buttons:
    """Tells the buttons among links between URLs, given each URL's `host`."""

    def __init__(self, connection: sqlite3.Connection, host: Array) -> None:
        self._host = host
        self._is_page, self._takes_address = np.zeros((2, len(host)), bool)
        self._is_page[crawled.pages(connection)[0]] = True  # an edge list is taken as it is
        queries = crawled.url_queries(connection)
        self._takes_address[[id_ for id_, query in queries if _ADDRESS.search(query)]] = True
        # A redirector that is known to lead to an ordinary page cites that page.
        source, target = crawled.redirects(connection)
        self._takes_address[source] &= self._takes_address[target]

    def left_out_of(self, links: LinkRows) -> LinkRows:
        """Return the links that are not buttons."""
        is_button = self._takes_address[links.target]
        source, target = links.source[is_button], links.target[is_button]
        is_button[is_button] = self._is_page[source] & (self._host[source] != self._host[target])
        return links.take(~is_button) if is_button.any() else links
