"""Telling the replies to GET requests from those to POST, HEAD and the rest."""

import re
from collections import Counter
from collections.abc import Iterator

from tophits.importers.archives.records import WarcRecord
from tophits.importers.items import Problem

_METHOD = re.compile(rb"\s*([A-Z]{3,12}) \S")
_REMEMBERED_REQUESTS = 1000


def without_other_methods(
    records: Iterator[WarcRecord | Problem], left_out: Counter[str]
) -> Iterator[WarcRecord | Problem]:
    """Yield all but the replies to requests other than GET, which are counted by method.

    Archivers write a request either before its reply or straight after it.
    """
    waiting: list[WarcRecord] = []  # requests that have not met their reply
    held: WarcRecord | None = None  # a reply that has not met its request
    for record in records:
        reply, held = held, None
        kind = record.fields.get("warc-type") if isinstance(record, WarcRecord) else None
        if (
            reply
            and isinstance(record, WarcRecord)
            and kind == "request"
            and _paired(record, reply)
        ):
            yield from _if_get(record, reply, left_out)
            yield record
            continue
        if reply:
            yield reply
        if isinstance(record, Problem) or kind not in ("response", "revisit"):
            if isinstance(record, WarcRecord) and kind == "request":
                waiting.append(record._replace(block=record.block[:32]))
                del waiting[:-_REMEMBERED_REQUESTS]
            yield record
        elif request := next((one for one in reversed(waiting) if _paired(one, record)), None):
            waiting.remove(request)
            yield from _if_get(request, record, left_out)
        else:
            held = record
    if held:
        yield held


def _paired(request: WarcRecord, reply: WarcRecord) -> bool:
    """Go by the ids that either names as concurrent or, where neither does, by the URL."""
    asked, answered = request.fields, reply.fields
    if asked.get("warc-target-uri") != answered.get("warc-target-uri"):
        return False
    if "warc-concurrent-to" not in asked and "warc-concurrent-to" not in answered:
        return True
    return any(
        one.get("warc-record-id", "\0") in other.get("warc-concurrent-to", "")
        for one, other in ((asked, answered), (answered, asked))
    )


def _if_get(request: WarcRecord, reply: WarcRecord, left_out: Counter[str]) -> list[WarcRecord]:
    method = _METHOD.match(request.block)
    if method is None or method[1] == b"GET":
        return [reply]
    left_out[method[1].decode()] += 1
    return []
