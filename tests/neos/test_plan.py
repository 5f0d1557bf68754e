"""What each set of flags would crawl. Planning sends no request."""

import pytest

from tophits import UsageError
from tophits.config.crawl import INTERNET_ARCHIVE, CrawlSettings
from tophits.neos.plan import is_neos, plan


def test_the_default_is_the_published_crawl_whatever_size_and_date_the_config_has():
    seed, settings = plan(CrawlSettings(max_pages=5, as_of="2020", contact="me"), None, False, {})

    assert seed == "http://www-neos.mcs.anl.gov/neos"
    assert (settings.max_pages, settings.as_of, settings.contact) == (4700, "2005-06-01", "me")
    assert (settings.archive, settings.archive_window) == (INTERNET_ARCHIVE, 365)


def test_a_live_plan_is_for_todays_site_and_records_no_archive():
    planned = plan(CrawlSettings(as_of="2020", archive="http://old.example"), None, True, {})

    assert is_neos(planned.seed)
    assert planned.settings.as_of is None
    assert planned.log_entry()["settings"]["archive"] is None


def test_a_live_plan_takes_no_date():
    with pytest.raises(UsageError, match="reads no archive"):
        plan(CrawlSettings(), None, True, {"as_of": "2005"})


@pytest.mark.parametrize(("as_of", "days"), [(None, 36_500), ("2010", 365)])
def test_another_seed_keeps_to_a_date_only_if_one_is_given(as_of, days):
    assert plan(CrawlSettings(), "a.example", False, {"as_of": as_of})[1].archive_window == days


def test_the_same_crawl_spelt_differently_can_be_carried_on():
    one = {"as_of": "2005-06", "archive": "HTTP://old.example/web/", "max_pages": 9}
    other = {"as_of": "20050601", "archive": "old.example:80/web"}

    claims = [plan(CrawlSettings(), None, False, changes).claim() for changes in (one, other)]

    assert claims[0] == claims[1]


def test_no_password_is_recorded():
    base = CrawlSettings(proxy="http://me:secret@proxy.example")
    planned = plan(base, "http://me:secret@a.example", False, {"archive": "http://me:secret@b"})

    assert "secret" not in repr((planned.claim(), planned.log_entry()))


def test_the_published_crawl_reads_only_html_whatever_the_configuration_says():
    settings = plan(CrawlSettings(pdf=True, render=True, focus="x"), None, False, {}).settings

    assert (settings.pdf, settings.render, settings.focus) == (False, False, None)
