"""bm25s and Tantivy over the same six fields that tophits indexes, each set up in several ways.

A set-up is a function from a query's text and a depth to the nodes that it ranks first.
"""

import re
from collections import defaultdict
from functools import partial
from itertools import chain, count

import bm25s
import numpy as np
import Stemmer
import tantivy
from tantivy import Occur, Query

from benchmarks.latency import in_turns, our_passes, two_passes
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.text.documents import documents
from tophits.languages.table import language
from tophits.search.snippets import LENGTH as SNIPPET_LENGTH
from tophits.store.database import reading

FIELDS = ("title", "headings", "body", "url", "anchors", "outside")
STOP = language("en").stop_words.split()
WORD = re.compile(r"[^\W_]+")
THAI, CJK = "\u0e00-\u0e7f", "\u3040-\u30ff\u3400-\u9fff"
RUN = re.compile(f"([{THAI}]+)|([{CJK}]+)|[^\\W_{THAI}{CJK}]+")
#: bm25s has one field, so the others weigh more by being repeated.
REPEATS = (4, 2, 1, 2, 2, 3)
K1_AND_B = ((1.5, 0.75), (3.0, 0.6))
#: Tantivy's set-ups: field boosts, whether the query also counts as a phrase, the score of a fuzzy
#: match, and whether pages with every word are preferred.
NAMES_FIRST = (2, 1, 1, 1, 1, 2)
EVEN = (1, 0.3, 1, 1, 0.5, 0.5)
BODY_FIRST = (0.3, 0.1, 1, 0.3, 0.2, 0.2)
TANTIVY = [
    (NAMES_FIRST, False, 0, False),
    (NAMES_FIRST, True, 0, False),
    (BODY_FIRST, True, 0, False),
    (EVEN, False, 0, False),
    (EVEN, False, 8, True),
    (NAMES_FIRST, False, 8, True),
    (BODY_FIRST, False, 20, True),
]


def stored_pages(index):
    """Return the stored pages, one of each group of copies, and their fields as text.

    Neither engine can discount a page that is known only by its anchors, so those are left out.
    """
    nodes = np.flatnonzero(index.array("page.state") == NodeState.FETCHED)
    groups = index.array("text.duplicates")[nodes]
    nodes = np.union1d(nodes[groups == 0], nodes[np.unique(groups, return_index=True)[1]])
    found = documents(index, index.nodes(), nodes)
    return nodes, ([field.decode(errors="replace") for field in fields] for fields in found)


def bm25s_setups(index):
    """It is told the main language, and cuts a script without spaces into pairs or triples."""
    sizes = index.fact("language_words")
    table, stems = language(max(sizes, key=sizes.get)), defaultdict(count().__next__)
    stem = Stemmer.Stemmer(table.stemmer).stemWord if table.stemmer else str
    known = dict.fromkeys(table.stop_words.split())

    def tokens(text):
        words = [gram for run in RUN.finditer(text.lower()) for gram in _grams(run)]
        known.update({word: stems[stem(word)] for word in set(words).difference(known)})
        return [token for token in map(known.get, words) if token is not None]

    def ranked(model, size, text, depth):
        held = [token for token in tokens(text) if token < size]
        scores = model.get_scores_from_ids(held) if held else np.zeros(0)
        best = (-scores).argsort(kind="stable")[:depth]
        return nodes[best[scores[best] > 0]].tolist()

    nodes, pages = stored_pages(index)
    corpus = [
        list(chain.from_iterable(tokens(f) * n for f, n in zip(fields, REPEATS, strict=True)))
        for fields in pages
    ]
    setups = []
    for k1, b in K1_AND_B:
        model = bm25s.BM25(k1=k1, b=b)
        model.index((corpus, dict(stems)), show_progress=False)
        setups.append(partial(ranked, model, len(stems)))
    return setups


def _grams(run):
    text, size = run[0], 3 if run[1] else 2 if run[2] else len(run[0])
    return [text[at : at + size] for at in range(max(len(text) - size, 0) + 1)]


class TantivyEngine:
    """Tantivy's index of the stored pages, in memory. It keeps the text of the `shown` fields."""

    def __init__(self, index, shown=()):
        builder = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.simple())
        for step in (tantivy.Filter.lowercase(), tantivy.Filter.ascii_fold()):
            builder = builder.filter(step)
        self._analyser = builder.filter(tantivy.Filter.stemmer("english")).build()
        fields = tantivy.SchemaBuilder()
        fields.add_integer_field("node", stored=True)
        for name in FIELDS:
            fields.add_text_field(name, stored=name in shown, tokenizer_name="words")
        self._schema = fields.build()
        engine = tantivy.Index(self._schema)
        engine.register_tokenizer("words", self._analyser)
        writer = engine.writer(heap_size=500_000_000, num_threads=1)
        nodes, pages = stored_pages(index)
        for node, texts in zip(nodes.tolist(), pages, strict=True):
            named = dict(zip(FIELDS, texts, strict=True))
            writer.add_document(tantivy.Document(node=node, **named))
        writer.commit()
        writer.wait_merging_threads()
        engine.reload()
        self._searcher = engine.searcher()

    def ranked(self, setup, text, depth):
        return [page["node"][0] for page in self._best(self._query(text, *setup), depth)]

    def snippets(self, setup, text):
        """Return the first page of results: each one's title, URL, snippet and highlights."""
        query = self._query(text, *setup)
        maker = tantivy.SnippetGenerator.create(self._searcher, query, self._schema, "body")
        maker.set_max_num_chars(SNIPPET_LENGTH)
        made = [(page, maker.snippet_from_doc(page)) for page in self._best(query, 10)]
        shown = [(p["title"], p["url"], one.fragment(), one.highlighted()) for p, one in made]
        return [result for result in shown if result[2]]

    def _best(self, query, depth):
        hits = self._searcher.search(query, depth, count=False).hits
        return [self._searcher.doc(address) for _, address in hits]

    def _query(self, text, boosts, phrases, fuzzy, every_word):
        analyse = self._analyser.analyze
        words = analyse(text)
        telling = analyse(" ".join(w for w in WORD.findall(text.lower()) if w not in STOP))
        each = [_in_any_field(partial(self._word, w, fuzzy), boosts) for w in telling or words]
        parts = [(Occur.Should, query) for query in each]
        if phrases and len(words) > 1:
            phrase = _in_any_field(partial(Query.phrase_query, self._schema, words=words), boosts)
            parts.append((Occur.Should, phrase))
        if every_word:
            parts.append((Occur.Should, Query.boolean_query([(Occur.Must, q) for q in each])))
        return Query.boolean_query(parts)

    def _word(self, word, fuzzy, name):
        if not fuzzy or self._searcher.doc_freq("body", word) >= 20:
            return Query.term_query(self._schema, name, word)
        # A fuzzy match has a constant score, so it is set near that of a rare word.
        within = partial(Query.fuzzy_term_query, self._schema, name, word)
        near = [within(0, prefix=True), within(1, prefix=False), within(1, prefix=True)]
        return Query.boost_query(Query.disjunction_max_query(near, 0.3), fuzzy)


def _in_any_field(make, boosts):
    parts = (Query.boost_query(make(name), b) for name, b in zip(FIELDS, boosts, strict=True))
    return Query.boolean_query([(Occur.Should, part) for part in parts])


def tantivy_setups(index):
    engine = TantivyEngine(index)
    return [partial(engine.ranked, setup) for setup in TANTIVY]


def tantivy_latencies(db, queries):
    """Time our `best`, and Tantivy's quickest set-up with snippets and without."""
    with reading(db) as connection:
        engine = TantivyEngine(Index(connection), shown=("title", "url", "body"))
    searches = partial(engine.snippets, TANTIVY[0]), partial(engine.ranked, TANTIVY[0], depth=10)
    peers = (partial(two_passes, search, queries) for search in searches)
    return in_turns(partial(our_passes, db, "best", queries), *peers)


PEERS = {"bm25s": bm25s_setups, "Tantivy": tantivy_setups}
