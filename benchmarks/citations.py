"""Whether topics' authorities are really cited, and whether they foretell whom a host cites.

A citation is a link to another host outside menus, headers and footers; `www.` is ignored.
"""

import shutil
import sqlite3
from collections import Counter, defaultdict
from contextlib import closing
from functools import cache
from statistics import fmean

import tophits
from benchmarks.topic_measures import ndcg
from tophits.common.link_flags import BOILERPLATE
from tophits.common.urls import host_of

_FOLDS, _HEAD = 3, 5
_CROSSING = (
    "FROM links JOIN urls s ON s.id = source JOIN urls t ON t.id = target WHERE s.host != t.host"
)


def scores(path, fit, fit_of):
    """Score a collection's `fit`; `fit_of` fits another file in the same way."""
    cited = {(fit.main_topic.get(url), host) for url, host in _citations(path)}
    heads = [(topic, _bare(h)) for topic, own in enumerate(fit.authorities) for h in [*own][:_HEAD]]
    lists = Counter(host for _, host in heads)
    citers = defaultdict(set)
    for url, host in _citations(path):
        citers[host].add(_bare(host_of(url)))
    hosts, rows = sorted(set().union(*citers.values())), []
    for fold in range(_FOLDS):
        held_out = set(hosts[fold::_FOLDS])
        degrees = {host: len(own - held_out) for host, own in citers.items()}
        # What over a quarter cite needs no topic to foretell it.
        asked = {h for h, n in degrees.items() if 0 < n <= (len(hosts) - len(held_out)) / 4}
        guesses = _guesses(fit_of(_without_citations(path, fold, held_out)))
        for source in held_out:
            right = {host: 1 for host in asked if source in citers[host]}
            if len(right) >= 3:
                others = asked - {source}
                rows.append(
                    [ndcg(_ranked(by, others), right, 10) for by in (guesses[source], degrees)]
                )
    predicted, by_degree = (round(fmean(column), 3) for column in zip(*rows, strict=True))
    return {
        "uncited": sum(each not in cited for each in heads),
        "everywhere": sum(count for count in lists.values() if count > 3),
        "of": len(heads),
        "predicted": predicted,
        "by_in_degree": by_degree,
    }


@cache
def _citations(path):
    with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as connection:
        rows = connection.execute(f"SELECT s.url, t.url {_CROSSING} AND NOT flags & {BOILERPLATE}")
        pairs = {(source, _bare(host_of(target))) for source, target in rows}
    return {(url, host) for url, host in pairs if _bare(host_of(url)) != host}


def _without_citations(path, fold, hosts):
    """Return an indexed copy in which these hosts link to no other. It is kept beside the file."""
    copy = path.with_name(f"{path.stem}-fold{fold}.db")
    if not copy.exists() or copy.stat().st_mtime < path.stat().st_mtime:
        shutil.copy(path, copy)
        with closing(sqlite3.connect(copy)) as connection, connection:
            rows = connection.execute(f"SELECT s.url, source, target {_CROSSING}").fetchall()
            gone = [ends for url, *ends in rows if _bare(host_of(url)) in hosts]
            connection.executemany("DELETE FROM links WHERE source = ? AND target = ?", gone)
        with tophits.open(copy) as collection:
            collection.index()
    return copy


def _guesses(fit):
    """Return, for each host, the sum of the authorities of its pages' topics."""
    guesses = defaultdict(Counter)
    sizes = Counter((_bare(host_of(url)), topic) for url, topic in fit.main_topic.items())
    for (source, topic), pages in sizes.items():
        for host, score in fit.authorities[topic].items():
            guesses[source][_bare(host)] += pages * score
    return guesses


def _ranked(scores, hosts):
    return sorted(hosts & scores.keys(), key=lambda host: (-scores[host], host))


def _bare(host):
    return host.removeprefix("www.")
