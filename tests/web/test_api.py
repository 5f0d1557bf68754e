import csv
import io
import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from jsonschema import Draft202012Validator

from tests.web.webs import imported, record, served, three_subjects
from tophits.cli import tophits as command_line
from tophits.config.search import METHODS
from tophits.web.endpoints import ENDPOINTS

EXAMPLES = {"q": "heron", "url": "heron.example", "explain": "true"}
NEEDED = EXAMPLES | {"topic": 1, "key": "kind"}


def printed(collection, *arguments):
    arguments = [*arguments, "--db", str(collection.path), "--format", "json"]
    return json.loads(CliRunner().invoke(command_line, arguments, catch_exceptions=False).stdout)


@pytest.mark.parametrize("method", METHODS)
def test_search_answers_as_the_command_does(client, collection, method):
    answer = client.get("/api/search", params={"q": "heron", "method": method}).json()

    assert answer["results"]
    assert answer == printed(collection, "search", "heron", "--method", method)


@pytest.mark.parametrize(
    ("path", "arguments"),
    [
        (
            "search?q=heron&hubs=1&n=2&page=2&explain=on",
            "search heron --hubs -n 2 --page 2 --explain",
        ),
        ("search?q=heron&method=&n=", "search heron"),
        ("compare?q=rye", "compare rye"),
        ("topics", "topics"),
        ("topics?q=rye", "topics rye"),
        ("communities", "communities"),
        ("rank?level=host&method=hits&hubs=true", "rank --level host --method hits --hubs"),
        ("related?url=rye.example", "related rye.example"),
        ("profile?url=http://rye.example/", "profile http://rye.example/"),
        ("status", "status"),
    ],
)
def test_each_endpoint_answers_as_its_command_does(client, collection, path, arguments):
    assert client.get(f"/api/{path}").json() == printed(collection, *arguments.split())


def test_the_base_set_has_the_links_that_the_pages_have(client):
    graph = client.get("/api/graph?q=heron").json()
    names = [node["node"] for node in graph["nodes"]]
    written = {(page["url"], link["url"]) for page in three_subjects() for link in page["links"]}

    drawn = {(names[link["source"]], names[link["target"]]) for link in graph["links"]}
    assert drawn == {(source, target) for source, target in written if "birds" in source}
    assert (
        max(graph["nodes"], key=lambda node: node["authority"])["node"] == "http://heron.example/"
    )


def test_the_map_puts_each_host_in_the_topic_that_it_has_most_part_in(client, collection):
    topic = {node["node"]: node["topic"] for node in client.get("/api/map").json()["nodes"]}

    assert len(topic) == 24
    assert topic == {
        host: next((each.number for each in collection.topics(host=host)), None) for host in topic
    }
    members = client.get("/api/map", params={"topic": topic["sourdough.example"]}).json()["nodes"]
    assert {"sourdough.example", "bread0.example"} <= {node["node"] for node in members}
    assert "heron.example" not in {node["node"] for node in members}


def test_links_between_topics_count_each_pair_of_sites_by_a_square_root(tmp_path):
    pages = three_subjects()
    for page in pages:
        if page["url"] in ("http://birds0.example/list", "http://birds1.example/list"):
            page["links"].append({"url": "http://sourdough.example/", "anchor": ""})
    original = next(page for page in pages if page["url"] == "http://birds0.example/list")
    pages.append(original | {"url": "http://birds0.example/more", "title": "More birds"})
    collection = imported(tmp_path, pages)
    birds, bread = (collection.topics(word)[0].number - 1 for word in ("heron", "sourdough"))

    (link,) = collection.topic_map().topic_links
    assert (link.source, link.target, link.weight) == (birds, bread, pytest.approx(2**0.5 + 1))


@pytest.fixture(scope="module")
def tagged(tmp_path_factory):
    """A client of a collection that every endpoint has an answer for."""
    collection = imported(tmp_path_factory.mktemp("tagged"), three_subjects())
    for kind in ("birds", "bread"):
        collection.tag_sites([f"{kind}{n}.example" for n in range(3)], f"kind={kind}")
    with served(collection) as client:
        yield client


def closed(description):
    """Return the components with no room for keys that they do not name."""
    schemas = description["components"]["schemas"].items()
    return {"schemas": {name: each | {"additionalProperties": False} for name, each in schemas}}


def test_real_answers_match_the_description(tagged):
    description = tagged.get("/api/openapi.json").json()
    assert description == tagged.get("/openapi.json").json()
    assert len(description["paths"]) == len(ENDPOINTS)

    for path, operations in description["paths"].items():
        names = [each["name"] for each in operations["get"]["parameters"]]
        needed = [each["name"] for each in operations["get"]["parameters"] if each["required"]]
        given = {name: NEEDED[name] for name in names if name in EXAMPLES or name in needed}
        for code, parameters in (("200", given), ("400", given | {"n": "x"})):
            reply = tagged.get(path, params=parameters)
            schema = operations["get"]["responses"][code]["content"]["application/json"]["schema"]
            assert str(reply.status_code) == code
            Draft202012Validator(schema | {"components": closed(description)}).validate(
                reply.json()
            )


def test_the_described_choices_and_bounds_are_the_real_ones(tagged):
    for path, operations in tagged.get("/openapi.json").json()["paths"].items():
        parameters = operations["get"]["parameters"]
        needed = {each["name"]: NEEDED[each["name"]] for each in parameters if each["required"]}
        for each in parameters:
            schema, expected = each["schema"], {}
            expected |= dict.fromkeys(schema.get("enum", ()), 200)
            if "maximum" in schema and each["name"] != "topic":
                expected |= {0: 400, 1: 200, schema["maximum"]: 200, schema["maximum"] + 1: 400}
            for value, code in expected.items():
                query = {"q": "heron"} if value == "senses" else {}
                reply = tagged.get(path, params=needed | query | {each["name"]: value})
                assert reply.status_code == code, reply.url


@pytest.mark.parametrize(
    ("path", "code", "reason"),
    [
        ("search", 400, "Add the parameter q"),
        ("search?q=a&q=b", 400, "only once"),
        ("search?q=a&method=hist", 400, "did you mean 'hits'?"),
        ("search?q=a&metod=hits", 400, "did you mean 'method'?"),
        ("search?q=a&n=-1", 400, "from 1 to 1,000"),
        ("search?q=a&n=1e3", 400, "whole number"),
        ("search?q=a&n=%C2%B2", 400, "whole number"),
        pytest.param("search?q=a&page=" + "9" * 5000, 400, "whole number", id="huge page"),
        ("search?q=a&hubs=maybe", 400, "true or false"),
        pytest.param("search?q=" + "a" * 4001, 400, "at most 4,000", id="long query"),
        ("search?q=heron&topic=none", 404, "none"),
        ("topics?q=a&host=rye.example", 400, "not of both"),
        ("profile?url=nowhere.example", 404, "nowhere.example"),
        ("profile?url=%00%ff", 404, "no page"),
        ("related?url=http://[bad", 404, "no page"),
        ("map?topic=99", 404, "no topic 99"),
        ("nothing", 404, "nothing at this address"),
    ],
)
def test_a_bad_request_is_refused_with_its_reason(client, path, code, reason):
    reply = client.get(f"/api/{path}")

    assert reply.status_code == code
    assert reason in reply.json()["error"]


def test_a_download_holds_no_formula_and_tells_a_spreadsheet_its_encoding(marked_up):
    reply = marked_up.get("/api/search?q=café&format=csv")

    assert reply.headers["content-disposition"] == 'attachment; filename="tophits-search.csv"'
    assert reply.content.startswith(b"\xef\xbb\xbfrank,url")
    (row,) = csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig")))
    assert row["title"] == "'=SUM(A1) heron café"


def test_a_rebuilt_index_shows_at_once_in_remembered_answers_too(tmp_path):
    def seen(client):
        paths = (
            "/api/search?q=walrus",
            "/api/status?n=99",
            "/api/rank?n=99",
            "/api/map",
            "/map?n=70",
        )
        return ["walrus.example" in client.get(path).text for path in paths]

    with served(imported(tmp_path, three_subjects())) as client:
        assert not any(seen(client))
        imported(tmp_path, [record("http://walrus.example/", "Walrus")]).close()
        assert all(seen(client))


def test_the_manual_lists_each_endpoints_parameters_and_bound(client):
    manual = (Path(__file__).parents[2] / "docs" / "web.md").read_text()

    for path, operations in client.get("/openapi.json").json()["paths"].items():
        given = {each["name"]: each for each in operations["get"]["parameters"][:-1]}
        names = (f"**`{name}`**" if given[name]["required"] else f"`{name}`" for name in given)
        most = given["n"]["schema"]["maximum"]
        assert f"| `{path.removeprefix('/api/')}` | {', '.join(names)} | {most:,} |" in manual
