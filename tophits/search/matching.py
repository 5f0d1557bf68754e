"""Which nodes match a query, and how well by BM25F."""

from collections.abc import Sequence
from functools import cached_property, partial
from operator import attrgetter

import numpy as np

from tophits.common.arrays import Array, locate, places_of
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.text.lookup import WordEntry, look_up
from tophits.index.text.postings import Postings, TermReader, phrase_postings
from tophits.languages.words import FLAG_MARK, PART_MARK
from tophits.search.bm25f import QueryTerm, Spelling, field_scales
from tophits.search.compounds import joined_words, splits
from tophits.search.filters import in_languages, on_sites
from tophits.search.query import PROSE_WORDS, Clause, Query, WordPair
from tophits.search.scores import sparse_sum
from tophits.search.weights import DEFAULT_WEIGHTS, Weights

# A word that a query says n times counts n to this power.
_REPEATS = 0.8
# What an occurrence counts as, if it is joined or split otherwise, or inside a longer word.
_OTHER_SPELLING, _CAMEL_PART = 0.5, 0.25
# A word in more nodes than this is a word of its own, and is not looked for in two halves.
_ESTABLISHED = 200


class Matches:
    """The ascending `nodes` that match a query, and their `bm25f` scores.

    If there is a mask `among`, only the nodes in it are allowed.
    """

    def __init__(
        self,
        index: Index,
        query: Query,
        weights: Weights = DEFAULT_WEIGHTS,
        among: Array | None = None,
    ) -> None:
        self.index, self.query, self.weights, self.among = index, query, weights, among
        self._readers: dict[str, TermReader] = {}
        self._postings: dict[Clause, Postings] = {}
        self._terms: dict[Clause, QueryTerm] = {}

    def of(self, query: Query) -> "Matches":
        """Return the matches of a similar query, without reading the same terms again."""
        other = Matches(self.index, query, self.weights, self.among)
        other._readers = self._readers
        return other

    @cached_property
    def terms(self) -> dict[Clause, QueryTerm]:
        """Each scored clause, in all of its spellings."""
        return {clause: self.query_term(clause) for clause in self.query.scored}

    @cached_property
    def rarest_first(self) -> list[QueryTerm]:
        """The `terms` that some node holds."""
        held = [term for term in self.terms.values() if term.holders]
        return sorted(held, key=attrgetter("holders"))

    @cached_property
    def pairs(self) -> dict[WordPair, QueryTerm]:
        """Each pair of words in a name, as a term of its own."""
        return {pair: self._pair_term(pair) for pair in dict.fromkeys(self.query.pairs)}

    @cached_property
    def parts(self) -> dict[str, QueryTerm]:
        """Each of the query's `parts` that some node holds, alone or as a part."""
        found = {part: self._part_term(part) for part in self.query.parts}
        return {part: term for part, term in found.items() if term.holders}

    @cached_property
    def idf(self) -> dict[Clause, float]:
        """Each scored clause's inverse document frequency, raised if the query repeats it."""
        repeats, weights = self.query.scored.count, self.query.weights
        return {
            clause: term.idf * repeats(clause) ** _REPEATS * weights.get(clause, 1)
            for clause, term in self.terms.items()
        }

    @cached_property
    def total_idf(self) -> float:
        """The score that no node can pass by the words alone."""
        return float(sum(self.idf.values()))

    @cached_property
    def word_count(self) -> float:
        """How many telling words the query has, and at least 1. A word's grams count as one."""
        return max(sum(self.query.weights.get(clause, 1) for clause in self.idf), 1)

    @cached_property
    def nodes(self) -> Array:
        return self._scored[0]

    @property
    def bm25f(self) -> Array:
        return self._scored[1]

    @cached_property
    def sites(self) -> Array:
        """Each match's site."""
        return self.index.groups("site").take(self.nodes).astype(np.intp)

    @cached_property
    def states(self) -> Array:
        """Each match's `NodeState`."""
        return self.index.array("page.state").take(self.nodes)

    @cached_property
    def fetched(self) -> Array:
        """Whether each match is a stored page."""
        is_fetched: Array = self.states == int(NodeState.FETCHED)
        return is_fetched

    @property
    def weighted_terms(self) -> dict[Clause | WordPair, tuple[QueryTerm, float]]:
        """All that makes up `bm25f`: each clause's and pair's term, and its full worth."""
        found: dict[Clause | WordPair, tuple[QueryTerm, float]] = {
            clause: (self.terms[clause], idf) for clause, idf in self.idf.items()
        }
        for pair, term in self.pairs.items():
            found[pair] = term, self.weights.name * term.idf
        for part, term in self.parts.items():
            found[PART_MARK + part,] = term, self.weights.query_part * term.idf
        return found

    @cached_property
    def _scored(self) -> tuple[Array, Array]:
        parts = [
            (t.nodes, np.float32(worth) * t.share) for t, worth in self.weighted_terms.values()
        ]
        nodes, scores = sparse_sum(parts, self.index.size())
        query = self.query
        if not query.scored and (query.has_filter or self.among is not None):
            nodes = places_of(self.index.array("page.state") == NodeState.FETCHED)
            scores = np.zeros(len(nodes))
        for clause in query.required:
            keep = np.isin(nodes, self.postings(clause).nodes, kind="table")
            nodes, scores = nodes[keep], scores[keep]
        # A noindex page has no words, so only a filter can rule a match out.
        excludes = query.excluded or query.excluded_sites or query.excluded_languages
        if excludes or query.has_filter or self.among is not None:
            keep = self.allowed(nodes)
            nodes, scores = nodes[keep], scores[keep]
        return nodes, scores.astype(float)

    def places_of(self, nodes: Array) -> Array:
        """Return the places of those of some nodes that match."""
        at, is_match = locate(self.nodes, nodes)
        places: Array = at[is_match]
        return places

    def term(self, word: str) -> TermReader:
        """Return where a word occurs in any of its inflections, but in no other spelling."""
        if word not in self._readers:
            self._readers[word] = TermReader(self.index, self.entry(word).terms)
        return self._readers[word]

    def entry(self, word: str) -> WordEntry:
        return look_up(self.index, word, accents_typed=self.query.languages.accents_typed)

    def postings(self, clause: Clause) -> Postings:
        if clause not in self._postings:
            self._postings[clause] = phrase_postings([self.term(word) for word in clause])
        return self._postings[clause]

    def query_term(self, clause: Clause) -> QueryTerm:
        if clause not in self._terms:
            self._terms[clause] = (
                self._gram_term(clause) if clause[1:] else self._word_term(*clause)
            )
        return self._terms[clause]

    def allowed(self, nodes: Array) -> Array:
        """Say which nodes may be results: not noindex, not excluded, and passing the filters."""
        keep: Array = self.index.array("page.state").take(nodes) != NodeState.NOINDEX
        for clause in self.query.excluded:
            keep &= ~np.isin(nodes, self.postings(clause).nodes, kind="table")
        if self.query.sites:
            keep &= on_sites(self.index, nodes, self.query.sites)
        if self.query.excluded_sites:
            keep &= ~on_sites(self.index, nodes, self.query.excluded_sites)
        if self.query.only_languages:
            keep &= in_languages(self.index, nodes, self.query.only_languages)
        if self.query.excluded_languages:
            keep &= ~in_languages(self.index, nodes, self.query.excluded_languages)
        return keep if self.among is None else keep & self.among.take(nodes)

    def plain_term(self, word: str) -> QueryTerm:
        """Return a word in just that spelling."""

        def make() -> QueryTerm:
            return self._term_of([self._spelling([word])])

        return self.term(word).derived(("plain", word, self.weights), make)

    def saturated(self, found: Postings) -> Array:
        """Return BM25F's share, from 0 to 1, of what some postings can be worth."""
        scales = field_scales(self.index, self.weights).take(found.nodes, axis=0)
        frequency = np.einsum("nf,nf->n", scales, found.frequencies.astype(np.float32))
        share: Array = frequency / (frequency + self.weights.saturation)
        return share

    def _term_of(self, spellings: list[Spelling], base: QueryTerm | None = None) -> QueryTerm:
        return QueryTerm(self.index, spellings, self.weights, self.weights.saturation, base)

    def _spelling(self, words: Sequence[str], worth: float = 1, *, tied: bool = False) -> Spelling:
        return Spelling(words, [self.term(word) for word in words], worth, tied)

    def _word_term(self, word: str) -> QueryTerm:
        term = self.term(word).derived((word, self.weights), partial(self._own_term, word))
        others = [one for one in self._other_spellings(word) if len(one.postings.nodes)]
        return self._term_of(others, term) if others else term

    def _own_term(self, word: str) -> QueryTerm:
        """Return a word as any query spells it: alone, and as part of another."""
        spellings = [self._spelling([word])]
        if not word.startswith(FLAG_MARK) and self.entry(PART_MARK + word).terms:
            spellings.append(self._spelling([PART_MARK + word], _CAMEL_PART))
        return self._term_of(spellings)

    def _gram_term(self, clause: Clause) -> QueryTerm:
        spellings = [self._spelling(clause)]
        return QueryTerm(self.index, spellings, self.weights, self.weights.gram_saturation)

    def _part_term(self, part: str) -> QueryTerm:
        return self._term_of([self._spelling([part]), self._spelling([PART_MARK + part])])

    def _other_spellings(self, word: str) -> list[Spelling]:
        worth, holders = _OTHER_SPELLING, self.term(word).holders
        if word.startswith(FLAG_MARK):
            bare = word.removeprefix(FLAG_MARK)
            # `--help me` may be two dashes and a word.
            return [self._spelling([bare])] if len(bare) > 1 and not holders else []
        found = [self._spelling([joined], worth) for joined in self._joined.get(word, ())]
        cuts = [self.query.camel[word]] if word in self.query.camel else []
        if not cuts and holders < _ESTABLISHED and len(self.query.scored) < PROSE_WORDS:
            cuts = splits(self.index, self.query, word, held=bool(holders))
        for cut in cuts:
            found.append(self._spelling(cut, worth if holders else 1))
        return found

    @cached_property
    def _joined(self) -> dict[str, list[str]]:
        """The joined words that the collection holds, by each word that they stand for."""
        found: dict[str, list[str]] = {}
        for joined, run in joined_words(self.query):
            if self.entry(joined).terms:
                for word in run:
                    if set(self.term(joined).numbers).isdisjoint(self.term(word).numbers):
                        found.setdefault(word, []).append(joined)
        return found

    def _pair_term(self, pair: WordPair) -> QueryTerm:
        spellings = [self._spelling(pair[:2], tied=pair.tied)]
        if pair.tied:
            spellings.append(self._spelling([pair.first + pair.second], _OTHER_SPELLING))
        return QueryTerm(self.index, spellings, self.weights, self.weights.name_saturation)
