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

from tophits.index.links.nodes import NodeState
from tophits.index.text.documents import documents
from tophits.index.text.stopwords import STOP_WORDS

FIELDS = ("title", "headings", "body", "url", "anchors", "outside")
STOP = STOP_WORDS["english"].split()
WORD = re.compile(r"[^\W_]+")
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
    stemmer, stems = Stemmer.Stemmer("english"), defaultdict(count().__next__)
    known = dict.fromkeys(STOP)

    def tokens(text):
        words = WORD.findall(text.lower())
        known.update({word: stems[stemmer.stemWord(word)] for word in set(words).difference(known)})
        return [token for token in map(known.get, words) if token is not None]

    def ranked(model, size, text, depth):
        scores = model.get_scores_from_ids([token for token in tokens(text) if token < size])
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


def tantivy_setups(index):
    builder = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.simple())
    for step in (tantivy.Filter.lowercase(), tantivy.Filter.ascii_fold()):
        builder = builder.filter(step)
    analyser = builder.filter(tantivy.Filter.stemmer("english")).build()
    fields = tantivy.SchemaBuilder()
    fields.add_integer_field("node", stored=True)
    for name in FIELDS:
        fields.add_text_field(name, tokenizer_name="words")
    schema = fields.build()
    engine = tantivy.Index(schema)
    engine.register_tokenizer("words", analyser)
    writer = engine.writer(heap_size=500_000_000, num_threads=1)
    nodes, pages = stored_pages(index)
    for node, texts in zip(nodes.tolist(), pages, strict=True):
        writer.add_document(tantivy.Document(node=node, **dict(zip(FIELDS, texts, strict=True))))
    writer.commit()
    engine.reload()
    searcher = engine.searcher()

    def in_any_field(make, boosts):
        parts = (Query.boost_query(make(name), b) for name, b in zip(FIELDS, boosts, strict=True))
        return Query.boolean_query([(Occur.Should, part) for part in parts])

    def word_query(word, fuzzy, name):
        if not fuzzy or searcher.doc_freq("body", word) >= 20:
            return Query.term_query(schema, name, word)
        # A fuzzy match has a constant score, so it is set near that of a rare word.
        near = [Query.fuzzy_term_query(schema, name, word, 0, prefix=True)]
        near += [Query.fuzzy_term_query(schema, name, word, 1, prefix=p) for p in (False, True)]
        return Query.boost_query(Query.disjunction_max_query(near, 0.3), fuzzy)

    def ranked(boosts, phrases, fuzzy, every_word, text, depth):
        words = analyser.analyze(text)
        telling = analyser.analyze(" ".join(w for w in WORD.findall(text.lower()) if w not in STOP))
        each = [in_any_field(partial(word_query, w, fuzzy), boosts) for w in telling or words]
        parts = [(Occur.Should, query) for query in each]
        if phrases and len(words) > 1:
            phrase = in_any_field(lambda name: Query.phrase_query(schema, name, words), boosts)
            parts.append((Occur.Should, phrase))
        if every_word:
            parts.append((Occur.Should, Query.boolean_query([(Occur.Must, q) for q in each])))
        hits = searcher.search(Query.boolean_query(parts), depth, count=False).hits
        return [searcher.doc(address)["node"][0] for _, address in hits]

    return [partial(ranked, *setup) for setup in TANTIVY]


PEERS = {"bm25s": bm25s_setups, "Tantivy": tantivy_setups}
