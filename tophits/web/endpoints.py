"""The questions that the server answers. The API, its description and the pages all read these."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from starlette.requests import Request

from tophits.collection import Collection
from tophits.common.answers import Report
from tophits.config.index import LEVELS
from tophits.config.rank import RANK_METHODS
from tophits.config.search import METHODS
from tophits.reports.audit.report import KINDS, Audit
from tophits.reports.changes import Changes
from tophits.reports.communities import COMMUNITY_METHODS, Communities
from tophits.reports.members import Members
from tophits.reports.profiles import Profile
from tophits.reports.ranking import Ranking
from tophits.reports.related import RELATED_METHODS, Related
from tophits.reports.sites import ORDERS, Sites
from tophits.reports.status import Status
from tophits.reports.tag_prediction import TagPredictions
from tophits.reports.topic_map import TopicMap
from tophits.reports.topics import Topics
from tophits.search.query import MAX_QUERY_LENGTH
from tophits.search.results import Comparison, Results
from tophits.web.base_graph import BaseGraph, base_graph
from tophits.web.cache import ResponseCache
from tophits.web.parameters import Parameter, read_parameters

R = TypeVar("R", bound=Report, covariant=True)
MOST_ROWS = 1000


@dataclass(frozen=True)
class Endpoint(Generic[R]):
    """`/api/<name>`: a verb whose keywords are the parameters. `slow` answers are remembered."""

    name: str
    summary: str
    verb: Callable[..., R]
    answer: type[R]
    parameters: tuple[Parameter, ...]
    slow: bool = False

    def read(self, request: Request, without: str = "") -> dict[str, Any]:
        """Return the parameters that a request gives, checked."""
        return read_parameters(
            [p for p in self.parameters if p.name != without], request.query_params
        )

    def ask(self, request: Request, **values: Any) -> R:
        """Return the answer, from the collection that a request is about."""
        values = {each.name: each.default for each in self.parameters if each.default} | values
        keywords = {"query" if name == "q" else name: value for name, value in values.items()}
        collection: Collection = request.app.state.collection
        if not self.slow:
            return self.verb(collection, **keywords)
        cache: ResponseCache = request.app.state.cache
        key = (self.name, *sorted(keywords.items()))
        return cache.recall(key, lambda: self.verb(collection, **keywords))


def _count(what: str, default: int | None, most: int, name: str = "n") -> Parameter:
    return Parameter(name, f"How many {what}.", int, default, most)


FORMAT = Parameter("format", "JSON, or CSV to download.", choices=("json", "csv"))
_QUERY = Parameter(
    "q",
    'Words, "a phrase", -excluded words, site:host and lang:de.',
    most=MAX_QUERY_LENGTH,
    required=True,
)
_ANY_QUERY = replace(_QUERY, required=False)
_HUBS = Parameter("hubs", "List hubs and not authorities.", bool)
_LEVEL = Parameter("level", "What the nodes are.", choices=LEVELS)
_NODE = Parameter("url", "A page's URL, or a host's name.", required=True)
_SIZE = _count("terms and nodes in each list", 10, 100, "size")

SEARCH = Endpoint(
    "search",
    "Find pages.",
    Collection.search,
    Results,
    (
        _QUERY,
        Parameter("method", "How to order the results.", choices=METHODS),
        _HUBS,
        _count("results on a page", 10, MOST_ROWS),
        Parameter("page", "Which page of results.", int, 1, 100_000),
        Parameter("explain", "Add each score's signals, and the links behind it.", bool),
        Parameter("topic", "Favour a topic stored with `tophits named`."),
        Parameter("exact", "Search for the words as typed, with no correction.", bool),
        Parameter("partial", "The last word is still being typed.", bool),
        Parameter("within", "Only the pages of the topic with this number or name."),
        Parameter("tag", "Only the sites with this tag, as KEY=VALUE."),
    ),
)
#: For `serve --search-only`: without the links behind a result, and the owner's tags.
PUBLIC_SEARCH = replace(
    SEARCH, parameters=tuple(p for p in SEARCH.parameters if p.name not in ("explain", "tag"))
)
COMPARE = Endpoint(
    "compare",
    "Answer one query by every method.",
    Collection.compare,
    Comparison,
    (_QUERY, _HUBS, _count("results by each method", 5, 50)),
)
GRAPH = Endpoint(
    "graph",
    "The leading pages of a query's base set, and their links.",
    base_graph,
    BaseGraph,
    (_QUERY, _count("pages", 60, 200)),
)
TOPICS = Endpoint(
    "topics",
    "All topics, the best for a query or a host, or the subtopics of one.",
    Collection.topics,
    Topics,
    (
        _ANY_QUERY,
        Parameter("host", "List the topics that this host takes part in."),
        Parameter("over", "Add each topic's strength in each period.", choices=("year", "month")),
        Parameter("within", "Split the topic with this number or name into subtopics."),
        _count("topics; all if left out", None, MOST_ROWS),
        _SIZE,
    ),
    slow=True,
)
MAP = Endpoint(
    "map",
    "The topics and the best nodes, with the links among each.",
    Collection.topic_map,
    TopicMap,
    (
        _count("nodes", 2000, 5000),
        Parameter("topic", "Only the members of the topic with this number.", int, most=MOST_ROWS),
        Parameter("colour", "Give the values of the sites' tag with this key."),
    ),
    slow=True,
)
MEMBERS = Endpoint(
    "members",
    "The pages of one topic, best first.",
    Collection.members,
    Members,
    (
        Parameter("topic", "The topic's number.", int, most=MOST_ROWS, required=True),
        _count("pages", 20, MOST_ROWS),
        Parameter("page", "Which page of the list.", int, 1, 100_000),
    ),
)
COMMUNITIES = Endpoint(
    "communities",
    "Communities of the whole graph, or the senses of a query.",
    Collection.communities,
    Communities,
    (
        _ANY_QUERY,
        Parameter("method", "How to find them.", choices=COMMUNITY_METHODS),
        _LEVEL,
        _count("communities", 5, 20),
        _SIZE,
    ),
    slow=True,
)
RANK = Endpoint(
    "rank",
    "Rank the whole graph.",
    Collection.rank,
    Ranking,
    (
        Parameter("method", "How to rank.", choices=RANK_METHODS),
        _LEVEL,
        _HUBS,
        _count("nodes", 20, MOST_ROWS),
        Parameter("stored", "Rank only the stored pages, among themselves.", bool),
        Parameter("text", "List only the nodes whose name or title holds these words."),
        Parameter("tag", "List only the sites with this tag, as KEY=VALUE."),
    ),
    slow=True,
)
AUDIT = Endpoint(
    "audit",
    "A site's broken links, orphans and other faults, and the links that it could add.",
    Collection.audit,
    Audit,
    (
        Parameter("site", "The site; by default those of the seeds, or all."),
        Parameter("kind", "Only this kind of finding.", choices=tuple(KINDS)),
        _count("findings of each kind", 100, MOST_ROWS),
        _count("linking pages for each", 100, MOST_ROWS, "sources"),
        Parameter("max_depth", "Call a page deep past this many clicks.", int, 3, MOST_ROWS),
    ),
    slow=True,
)
PROFILE = Endpoint(
    "profile",
    "A page or host: its rank, who links to it and in what words, and where it links.",
    Collection.profile,
    Profile,
    (_NODE, _LEVEL, _count("neighbours each way", 10, MOST_ROWS)),
)
RELATED = Endpoint(
    "related",
    "The pages or hosts most like one.",
    Collection.related,
    Related,
    (
        _NODE,
        Parameter("method", "By words and links, or by role.", choices=RELATED_METHODS),
        _LEVEL,
        _count("by each measure", 10, MOST_ROWS),
    ),
)
SITES = Endpoint(
    "sites",
    "The sites, with their pages, status and tags.",
    Collection.sites,
    Sites,
    (
        Parameter("text", "Only those whose name, status or tags hold this."),
        Parameter("tag", "Only those with this tag, as KEY=VALUE."),
        Parameter("sort", "The order.", choices=ORDERS),
        _count("sites; all if left out", None, MOST_ROWS),
    ),
    slow=True,
)
SUGGESTED_SITES = Endpoint(
    "sites/suggest",
    "Uncrawled sites, by how many kept sites cite them.",
    Collection.suggest_sites,
    Sites,
    (_count("sites", 20, MOST_ROWS),),
    slow=True,
)
PREDICTED_TAGS = Endpoint(
    "sites/predict",
    "A tag's likely value for each site that lacks it.",
    Collection.predict_tag,
    TagPredictions,
    (
        Parameter("key", "The tag's key.", required=True),
        _count("sites; all if left out", None, MOST_ROWS),
    ),
    slow=True,
)
CHANGES = Endpoint(
    "changes",
    "The pages, links and ranks that differ between two dates.",
    Collection.changes,
    Changes,
    (
        Parameter("since", "A date; by default, the end of the last crawl or period but one."),
        Parameter("until", "A date; by default, the last capture."),
        _LEVEL,
        _count("of each kind of change", 10, MOST_ROWS),
    ),
    slow=True,
)
STATUS = Endpoint(
    "status",
    "Counts, top hosts, skipped and broken URLs, and a running crawl's progress.",
    Collection.status,
    Status,
    (_count("top hosts, groups of skips and broken links", 10, MOST_ROWS),),
    slow=True,
)

ENDPOINTS: tuple[Endpoint[Report], ...] = (
    SEARCH,
    COMPARE,
    GRAPH,
    TOPICS,
    MAP,
    MEMBERS,
    COMMUNITIES,
    RANK,
    AUDIT,
    PROFILE,
    RELATED,
    SITES,
    SUGGESTED_SITES,
    PREDICTED_TAGS,
    CHANGES,
    STATUS,
)
