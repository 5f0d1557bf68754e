"""What a ranking is asked for, and the combinations that are refused."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tophits.common.errors import UsageError
from tophits.config.fields import choice
from tophits.config.index import LEVELS, Level
from tophits.config.rank import RANK_METHODS, RankSettings


@dataclass(frozen=True)
class RankRequest:
    """The arguments of `Collection.rank`; `memory` is in bytes."""

    settings: RankSettings = field(default_factory=RankSettings)
    method: str = "pagerank"
    level: Level = "page"
    hubs: bool = False
    between: Level | None = None
    personalise: Mapping[str, float] | None = None
    topic: str | None = None
    steps: int | None = None
    memory: int | None = None
    stored: bool = False

    def __post_init__(self) -> None:
        choice("method", self.method, RANK_METHODS)
        choice("level", self.level, LEVELS)
        if self.between is not None:
            choice("value of between", self.between, LEVELS[1:])
        for name in ("personalise", "topic", "steps", "memory"):
            if self.method != "pagerank" and getattr(self, name) is not None:
                raise UsageError(f"Only pagerank takes {name}; leave it out for {self.method}.")
        if self.personalise is not None and self.topic is not None:
            raise UsageError("Give either pages to personalise for or a topic, not both.")
        needs_graph = self.between or self.stored or self.settings.dead_ends == "prune"
        if self.memory and (needs_graph or self.steps):
            raise UsageError(
                "Leave out between, stored, steps and pruning to rank within a memory budget."
            )


@dataclass(frozen=True)
class RankFilter:
    """Which nodes of a ranking to list: those with some text in their name or title, and tags."""

    text: str = ""
    tags: Sequence[str] = ()
