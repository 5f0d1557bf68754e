"""The `index` section of config.yaml."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import Stemmer

from tophits.common.dates import period_bounds
from tophits.config.fields import choice, setting

Level: TypeAlias = Literal["page", "site", "host", "domain"]
LEVELS: tuple[Level, ...] = ("page", "site", "host", "domain")


@dataclass(frozen=True)
class IndexSettings:
    """How words become terms, and how topics are found. Those left empty suit the collection."""

    language: str = setting("english", "The stemmer and stop words: german, russian... or none.")
    obey_noindex: bool = setting(True, "Keep pages that say noindex out of search results.")
    preset: Literal["default", "sites", "paper"] = setting(
        "default",
        "Topics are subjects (default), cited sites (sites), or as published (paper).",
    )
    topics: int | None = setting(
        None, "How many topics to look for; the paper preset has 20.", least=1, most=1000
    )
    solver: Literal["greedy", "als", "nonneg", "tucker"] | None = setting(
        None, "How to fit the anchors alone: nonneg for sites, greedy for paper."
    )
    start: Literal["greedy", "random"] = setting("greedy", "Where solvers but greedy start from.")
    seed: int = setting(0, "The seed of a random start.", least=0)
    level: Level | None = setting(
        None, "What the hubs and authorities of topics are: hosts, or pages in a one-site crawl."
    )
    linked: bool | None = setting(
        None, "Let topics include what was linked to but never fetched; by default, hosts only."
    )
    factor_error: float = setting(
        0.01, "The length that each stored unit vector may lose to sparsifying.", least=0, most=0.5
    )
    as_of: str | None = setting(
        None, "Index the collection as it was at this date; a year or month means its end."
    )

    def __post_init__(self) -> None:
        if self.as_of:
            period_bounds(self.as_of, "as_of")
        # Checked here, so that a misspelling is refused before a long crawl and not after it.
        known = choice("language", self.language.strip().lower(), ["none", *Stemmer.algorithms()])
        object.__setattr__(self, "language", known)
