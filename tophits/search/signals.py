"""The signals of `text` and `best`. Scoring, explanations and fitting all read this one table.

To add a signal, write its function and its line, and run `python -m benchmarks.fitting --write`,
which chooses every weight.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array
from tophits.search import authority, word_signals
from tophits.search.candidates import Candidates


class Signal(NamedTuple):
    """Something that can raise a candidate's score.

    The score is multiplied by e to the weighted value, unless the signal `adds` that value, in
    units of the query's total idf. One for `broad` queries is divided by the number of their words,
    since the fewer those are, the less they can decide. Only `best` has those that use `links`.
    """

    name: str
    measure: Callable[[Candidates], Array]
    weight: float
    adds: bool = False
    broad: bool = False
    links: bool = False


SIGNALS = (
    Signal("proximity", word_signals.proximity, 0.57, adds=True),
    Signal("whole line", word_signals.whole_heading, 1.59, adds=True),
    Signal("anchor", word_signals.whole_anchor, 1.08, broad=True),
    Signal("outside anchor", word_signals.whole_outside_anchor, 3.95, broad=True),
    Signal("title", word_signals.title_match, 0.45),
    Signal("address", word_signals.address, 0.52),
    Signal("exact form", word_signals.exact_form, 0.3),
    Signal("best passage", word_signals.best_passage, 0.12),
    Signal("opening", word_signals.opening, 0.88, broad=True),
    Signal("site name", word_signals.named_site, 0.21),
    Signal("own content", authority.own_content, 0.32, links=True),
    Signal("topic authority", authority.local_citation, 0.13, links=True),
    Signal("relevant site", authority.relevant_site, 2.34, broad=True, links=True),
    Signal("pagerank", authority.pagerank, 1.27, broad=True, links=True),
    Signal("linking hosts", authority.linking_hosts, 0.95, broad=True, links=True),
    Signal("shallowness", authority.shallowness, 2.1, broad=True, links=True),
)


def measured(signals: Sequence[Signal], candidates: Candidates) -> Array:
    """Return the candidates' values, with a row for each signal."""
    words = candidates.matches.word_count
    values = np.array([signal.measure(candidates) for signal in signals], float)
    values /= [[words if signal.broad else 1] for signal in signals]
    return values
