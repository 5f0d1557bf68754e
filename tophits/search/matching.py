"""Which nodes match a query, and how well by BM25F."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tophits.common.arrays import Array, places_of
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.text.analyser import FLAG_MARK, PART_MARK
from tophits.index.text.postings import Postings, TermReader, phrase_postings
from tophits.search.bm25f import QueryTerm, Spelling, field_scales
from tophits.search.compounds import joined_words, splits
from tophits.search.filters import on_sites
from tophits.search.query import PROSE_WORDS, Clause, Query, WordPair
from tophits.search.scores import sparse_sum
from tophits.search.weights import DEFAULT_WEIGHTS, Weights
from tophits.store import index_tables

# A word that a query says n times counts n to this power.
_REPEATS = 0.8
# A word in more nodes than this is a word of its own, and is not looked for in two halves.
_ESTABLISHED = 200
_RECENT_WORDS = 20_000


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
        self._recent = index.cached("recent words", dict[str, tuple[int | None, bool]])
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
    def pairs(self) -> dict[WordPair, QueryTerm]:
        """Each pair of words in a name, as a term of its own."""
        return {pair: self._pair_term(pair) for pair in dict.fromkeys(self.query.pairs)}

    @cached_property
    def rarity(self) -> dict[Clause, float]:
        """Each scored clause's inverse document frequency, raised if the query repeats it."""
        repeats = Counter(self.query.scored)
        return {clause: self.terms[clause].rarity * n**_REPEATS for clause, n in repeats.items()}

    @cached_property
    def most(self) -> float:
        """The score that no node can pass by the words alone."""
        return float(sum(self.rarity.values()))

    @property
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

    def weighted_terms(self) -> list[tuple[str, QueryTerm, float]]:
        """Return all that makes up `bm25f`: each term's label, the term, and its full worth."""
        found = [
            ("".join(c).removeprefix(PART_MARK), self.terms[c], r) for c, r in self.rarity.items()
        ]
        for pair, term in self.pairs.items():
            found.append((f"{pair.first} {pair.second}", term, self.weights.name * term.rarity))
        return found

    @cached_property
    def _scored(self) -> tuple[Array, Array]:
        parts = [(t.nodes, np.float32(worth) * t.share) for _, t, worth in self.weighted_terms()]
        nodes, scores = sparse_sum(parts, self.index.size())
        query = self.query
        if not query.scored and (query.sites or self.among is not None):
            nodes = places_of(self.index.array("page.state") == NodeState.FETCHED)
            scores = np.zeros(len(nodes))
        for clause in query.required:
            keep = np.isin(nodes, self.postings(clause).nodes, kind="table")
            nodes, scores = nodes[keep], scores[keep]
        # A noindex page has no words, so only a filter can rule a match out.
        if query.excluded or query.sites or query.excluded_sites or self.among is not None:
            keep = self.allowed(nodes)
            nodes, scores = nodes[keep], scores[keep]
        return nodes, scores.astype(float)

    def term(self, word: str) -> TermReader:
        """Return where a word occurs in any of its inflections, but in no other spelling."""
        if word not in self._readers:
            self._readers[word] = TermReader(self.index, self._entry(word)[0])
        return self._readers[word]

    def is_held(self, word: str) -> bool:
        """Say whether a word occurs in just this form."""
        return self._entry(word)[1]

    def _entry(self, word: str) -> tuple[int | None, bool]:
        if (entry := self._recent.get(word)) is None:
            if len(self._recent) >= _RECENT_WORDS:
                self._recent.clear()
            stem = self.index.analyser.stem(word)
            entry = self._recent[word] = index_tables.look_up(self.index.connection, word, stem)
        return entry

    def postings(self, clause: Clause) -> Postings:
        if clause not in self._postings:
            self._postings[clause] = phrase_postings([self.term(word) for word in clause])
        return self._postings[clause]

    def query_term(self, clause: Clause) -> QueryTerm:
        if clause not in self._terms:
            spellings = [self._spelling(clause)]
            spellings += self._other_spellings(clause[0]) if len(clause) == 1 else []
            self._terms[clause] = self._term_of(spellings)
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
        return keep if self.among is None else keep & self.among.take(nodes)

    def shares(self, word: str) -> Array:
        """Return BM25F's share, from 0 to 1, of a word in each of the nodes that hold it."""
        return self._term_of([self._spelling([word])]).share

    def saturated(self, found: Postings) -> Array:
        """Return BM25F's share, from 0 to 1, of what some postings can be worth."""
        scales = field_scales(self.index, self.weights).take(found.nodes, axis=0)
        frequency = np.einsum("nf,nf->n", scales, found.frequencies.astype(np.float32))
        share: Array = frequency / (frequency + self.weights.saturation)
        return share

    def _term_of(self, spellings: list[Spelling]) -> QueryTerm:
        return QueryTerm(self.index, spellings, self.weights, self.weights.saturation)

    def _spelling(self, words: Sequence[str], worth: float = 1, *, tied: bool = False) -> Spelling:
        return Spelling(words, [self.term(word) for word in words], worth, tied)

    def _other_spellings(self, word: str) -> list[Spelling]:
        if word.startswith(FLAG_MARK):
            bare = word.removeprefix(FLAG_MARK)
            # `--help me` may be two dashes and a word.
            is_word = len(bare) > 1 and not self.term(word).holders
            return [self._spelling([bare])] if is_word else []
        worth, holders = self.weights.other_spelling, self.term(word).holders
        parts = [PART_MARK + word] if self.term(PART_MARK + word).holders else []
        found = [self._spelling([part], self.weights.camel_part) for part in parts]
        found += [self._spelling([joined], worth) for joined in self._joined[word]]
        cuts = [self.query.camel[word]] if word in self.query.camel else []
        if not cuts and holders < _ESTABLISHED and len(self.query.scored) < PROSE_WORDS:
            cuts = splits(self.index, word, held=bool(holders))
        for cut in cuts:
            found.append(self._spelling(cut, worth if holders else 1))
        return found

    @cached_property
    def _joined(self) -> dict[str, list[str]]:
        """The joined words that the collection holds, by each word that they stand for."""
        found = defaultdict(list)
        for joined, run in joined_words(self.query, self.index.analyser.stop_words):
            for word in run if self.term(joined).holders else ():
                if self.term(joined).number != self.term(word).number:
                    found[word].append(joined)
        return found

    def _pair_term(self, pair: WordPair) -> QueryTerm:
        spellings = [self._spelling(pair[:2], tied=pair.tied)]
        if pair.tied:
            spellings.append(
                self._spelling([pair.first + pair.second], self.weights.other_spelling)
            )
        return QueryTerm(self.index, spellings, self.weights, self.weights.name_saturation)
