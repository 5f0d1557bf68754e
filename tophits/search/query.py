"""Reading what someone typed: words, "phrases", -exclusions and site:host."""

import re
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import TypeAlias

from tophits.common.errors import UsageError
from tophits.common.escaping import valid_text
from tophits.index.text.analyser import Analyser, is_unspaced, words

MAX_QUERY_LENGTH = 4000
# Among this many other words, quotation marks are prose: a phrase is rewarded but not required.
_PROSE_WORDS = 8

#: Words that must stand side by side; usually just one.
Clause: TypeAlias = tuple[str, ...]

_QUOTES = str.maketrans(dict.fromkeys("“”„«»「」", '"'))
_PART = re.compile(r'(?P<minus>(?<!\S)-(?!-))?(?:"(?P<phrase>[^"]*)"|(?P<token>"?[^\s"]+))')


@dataclass
class Query:
    """A result holds every `required` clause or, if there are none, any of `scored`."""

    text: str = ""  # what was typed, without filters and exclusions
    words: list[str] = field(default_factory=list)  # the same, folded, stop words and all
    scored: list[Clause] = field(default_factory=list)
    required: list[Clause] = field(default_factory=list)
    excluded: list[Clause] = field(default_factory=list)
    sites: list[str] = field(default_factory=list)
    excluded_sites: list[str] = field(default_factory=list)


def parse(typed: str, analyser: Analyser) -> Query:
    """Read a query. Nothing in it is an error: what is not syntax is punctuation."""
    if len(typed) > MAX_QUERY_LENGTH:
        raise UsageError(f"Shorten the query to at most {MAX_QUERY_LENGTH:,} characters.")
    query, kept = Query(), []
    for part in _PART.finditer(valid_text(typed).translate(_QUOTES)):
        text = part["token"] or part["phrase"]
        if part["token"] and text.lower().startswith("site:") and text[5:]:
            (query.excluded_sites if part["minus"] else query.sites).append(text[5:])
        elif not (found := words(text)):
            continue
        elif part["minus"]:
            query.excluded.append(tuple(found))
        else:
            kept.append(text)
            query.words += found
            query.scored += _clauses(found)
            if part["phrase"]:
                query.required.append(tuple(found))
    telling = [clause for clause in query.scored if clause[0] not in analyser.stop_words]
    query.text, query.scored = " ".join(kept), telling or query.scored
    quoted = {word for phrase in query.required for word in phrase}
    if len({clause for clause in telling if clause[0] not in quoted}) >= _PROSE_WORDS:
        query.required = []
    return query


def _clauses(found: list[str]) -> list[Clause]:
    """Take words one by one, and the characters of unspaced scripts in overlapping pairs."""
    clauses: list[Clause] = []
    for unspaced, group in groupby(found, is_unspaced):
        run = list(group)
        clauses += pairwise(run) if unspaced and len(run) > 1 else [(word,) for word in run]
    return clauses
