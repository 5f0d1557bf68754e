"""The public test files for URLs, encodings and public suffixes, through our entry points."""

import codecs
import json
import re

import webencodings

from tests.shared_data import shared
from tophits.common.urls import domain_of, normalise
from tophits.extract.encoding import encoding_of


def web_cases():
    cases = json.loads(shared("conformance/urltestdata.json").read_text(encoding="utf-8"))
    return [case for case in cases if isinstance(case, dict)]


def documented_name(case):
    """Build a page's name from a case's own parts, with the differences that the docs list."""

    def plainest(escape):
        character = chr(int(escape[1], 16))
        return character if re.match(r"[\w.~-]", character, re.ASCII) else escape[0].upper()

    host = re.sub(r"(?<=[^.])\.$", "", case["hostname"]) + (case["port"] and f":{case['port']}")
    rest = case["pathname"] + case["search"]
    if not re.search("%(?![0-9a-fA-F]{2})", rest):
        rest = re.sub("%([0-9a-fA-F]{2})", plainest, rest)
    return f"{case['protocol']}//{host}{rest}"


def test_web_urls_parse_as_the_whatwg_cases_say():
    cases = [case for case in web_cases() if case.get("protocol") in ("http:", "https:")]

    assert len(cases) > 200
    assert [normalise(c["input"], c["base"]) for c in cases] == list(map(documented_name, cases))


def test_invalid_urls_and_other_schemes_have_no_name():
    cases = [case for case in web_cases() if case.get("protocol") not in ("http:", "https:")]

    assert len(cases) > 500
    assert [c["input"] for c in cases if normalise(c["input"], c["base"])] == []


def test_a_name_is_its_own_name():
    names = list(filter(None, (normalise(case["input"], case["base"]) for case in web_cases())))

    assert list(map(normalise, names)) == names


def test_encodings_are_detected_as_the_html5lib_cases_say():
    data = b"".join(shared(f"conformance/encoding{n}.dat").read_bytes() for n in (1, 2))
    cases = re.findall(rb"#data\n(.*?)\n#encoding\n(\S+)", data, re.DOTALL)
    wrong = [
        (body[:80], label)
        for body, label in cases
        if codecs.lookup(encoding_of(body)).name
        != webencodings.lookup(label.decode()).codec_info.name
    ]

    assert (len(cases), wrong) == (81, [])


def test_domains_follow_the_public_suffix_cases_and_a_suffix_is_its_own_domain():
    lines = shared("conformance/public-suffix.txt").read_text(encoding="utf-8").splitlines()
    cases = [line.split() for line in lines if line and not line.startswith("//")]

    assert len(cases) == 78
    assert [domain_of(host) for host, _ in cases] == [
        host if domain == "null" else domain for host, domain in cases
    ]
