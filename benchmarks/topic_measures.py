"""Measures of topics against labels, and of their names against their pages."""

import math
import re
from collections import Counter
from itertools import combinations


def nmi(votes):
    """Return the normalised mutual information of (topic, label, weight) rows."""

    def entropy(key):
        weights = Counter()
        for topic, label, weight in votes:
            weights[key(topic, label)] += weight
        return -sum(w / weights.total() * math.log(w / weights.total()) for w in weights.values())

    apart = entropy(lambda topic, _: topic) + entropy(lambda _, label: label)
    return 2 - 2 * entropy(lambda *both: both) / apart


def subjects_found(lists, labels):
    """Count the labels that have 60% of the labelled score of some list, and two nodes of 5%.

    A list in which one node has over half of the score finds none.
    """
    found = set()
    for scores in lists:
        shares = {node: score / sum(scores.values()) for node, score in scores.items()}
        known = {node: share for node, share in shares.items() if node in labels}
        by_label = {label: [] for node in known for label in labels[node]}
        for node, share in known.items():
            for label in labels[node]:
                by_label[label].append(share)
        agreed = [
            (-sum(own), label)
            for label, own in by_label.items()
            if sum(own) >= 0.6 * sum(known.values()) and sum(share >= 0.05 for share in own) > 1
        ]
        if agreed and max(shares.values()) <= 0.5:
            found.add(min(agreed)[1])
    return len(found)


def twins(terms):
    """Count the topics that share seven of their ten leading terms with an earlier one."""
    pairs = combinations(enumerate(terms), 2)
    return len({later for (_, one), (later, other) in pairs if len(one.keys() & other.keys()) >= 7})


def strays(names, topics, texts):
    """Count the names with a phrase that under a tenth of the topic's pages hold."""
    patterns = [[_loosely(phrase) for phrase in name.split(", ")] for name in names]
    holders = Counter()
    for topic, page in zip(topics, texts, strict=True):
        text = f"{page.title} {page.text.decode(errors='ignore')}".casefold()
        holders.update((topic, each) for each in patterns[topic] if each.search(text))
    return sum(
        any(holders[topic, each] < topics.count(topic) / 10 for each in own)
        for topic, own in enumerate(patterns)
    )


def _loosely(phrase):
    return re.compile(r"[\W_]+".join(map(re.escape, re.split(r"[ -]+", phrase.casefold()))))


def ndcg(ranked, grades, depth):
    def discounted(gains):
        return sum(gain / math.log2(place) for place, gain in enumerate(gains[:depth], 2))

    ideal = discounted(sorted(grades.values(), reverse=True))
    return discounted([grades.get(each, 0) for each in ranked]) / ideal
