"""Checks of what pages say: their titles, their text, and their canonical and noindex marks."""

from collections.abc import Hashable, Iterable, Iterator
from hashlib import blake2b

from tophits.common.formatting import shortened
from tophits.common.urls import folder_alias
from tophits.reports.audit.destinations import destination_of
from tophits.reports.audit.scope import AuditScope, Fault
from tophits.store import crawled
from tophits.store.audit import PageFacts

# Pages can share a few words without being copies.
_LEAST_TEXT = 40


def check_titles(scope: AuditScope) -> Iterator[Fault]:
    """Find the pages with no title, and those that share one within a site."""
    yield from (
        Fault("missing-title", page, "it has no title")
        for page, facts in scope.indexable_pages()
        if not facts.title
    )
    titles = ((page, facts.title.casefold()) for page, facts in _originals(scope) if facts.title)
    for page, others in _duplicates(scope, titles):
        title = shortened(scope.facts[page].title, 80)
        yield Fault("duplicate-title", page, f"“{title}” is also the title of {others}")


def check_texts(scope: AuditScope) -> Iterator[Fault]:
    """Find the pages of a site whose text is the same, whatever their titles and descriptions."""
    pages = [page for page, _ in _originals(scope)]
    texts = (
        page.text.partition(b"\n\n")[0] for page in crawled.page_texts(scope.connection, pages)
    )
    digests = (
        (page, blake2b(text, digest_size=16).digest())
        for page, text in zip(pages, texts, strict=True)
        if len(text) >= _LEAST_TEXT
    )
    for page, others in _duplicates(scope, digests):
        yield Fault("duplicate-text", page, f"the same text as {others}")


def _originals(scope: AuditScope) -> Iterator[tuple[int, PageFacts]]:
    """Yield the indexable pages that do not already say that they repeat another."""
    return ((page, f) for page, f in scope.indexable_pages() if not _names_another(scope, page))


def _names_another(scope: AuditScope, page: int) -> bool:
    """A canonical on a host that was never crawled is, more likely, this page once published."""
    named = scope.facts[page].canonical
    is_known = named in scope.facts or named in scope.redirects or named in scope.skips
    return named is not None and is_known and not _is_same_address(scope, page, named)


def _is_same_address(scope: AuditScope, page: int, other: int) -> bool:
    urls = scope.url(page), scope.url(other)
    if len({(folder_alias(url) or url).removesuffix(".html") for url in urls}) == 1:
        return True
    is_lookup = other in scope.redirects and not destination_of(scope, other).hops
    return is_lookup and scope.node[other] == scope.node[page]


def _duplicates(
    scope: AuditScope, keys: Iterable[tuple[int, Hashable]]
) -> Iterator[tuple[int, str]]:
    """Yield each page that shares its key within its site, and a phrase that names the others."""
    groups: dict[tuple[int, Hashable], list[int]] = {}
    for page, key in keys:
        groups.setdefault((int(scope.site[page]), key), []).append(page)
    for group in (group for group in groups.values() if len(group) > 1):
        best, second = sorted(group, key=lambda page: -round(float(scope.rank[page]), 12))[:2]
        more = f" and {len(group) - 2:,} more" if len(group) > 2 else ""
        yield from ((page, scope.url(second if page == best else best) + more) for page in group)


def check_directives(scope: AuditScope) -> Iterator[Fault]:
    """Find the canonical and noindex marks that work against each other, on copies too."""
    for page, facts in scope.facts.items():
        is_index_file = folder_alias(facts.url) and scope.rank[page] == 0
        if not scope.is_inside[page] or is_index_file:
            continue
        named = facts.canonical
        if named is not None and _names_another(scope, page):
            if facts.noindex:
                detail = f"it says noindex, yet names {scope.url(named)} as canonical"
                yield Fault("noindex-conflict", page, detail)
            elif flaw := _canonical_flaw(scope, page, named):
                yield Fault("canonical-conflict", page, f"its canonical {scope.url(named)} {flaw}")
        elif facts.noindex and page in scope.home_pages:
            yield Fault("noindex-conflict", page, "the home page says noindex")


def _canonical_flaw(scope: AuditScope, page: int, named: int) -> str | None:
    hops, failure = destination_of(scope, named)
    if failure:
        return f"is broken: {failure}"
    if hops:
        return f"redirects to {scope.url(hops[-1])}"
    if named not in scope.facts:
        return None
    further = scope.facts[named].canonical
    if scope.facts[named].noindex:
        return "says noindex"
    if further is not None and _names_another(scope, named):
        return f"names {'this page' if further == page else scope.url(further)} as canonical"
    is_apart = scope.node[named] != scope.node[page] and scope.site[named] == scope.site[page]
    return "has other text" if is_apart else None
