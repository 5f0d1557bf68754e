"""The crawl as its own process: signals, crashes, a full disk, and company."""

import os
import random
import resource
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from threading import Event
from types import SimpleNamespace

import psutil
import pytest

from tests.crawler.sites import moved, page, tree
from tests.crawler.stored import Stored
from tophits.common.errors import TophitsError
from tophits.config.crawl import CrawlSettings
from tophits.crawler.crawl import crawl
from tophits.store import status
from tophits.store.database import reading

PAGES = 150
SCRIPT = """
import sys
from pathlib import Path
from tophits.config.crawl import CrawlSettings
from tophits.crawler.crawl import crawl
from tophits.common.errors import TophitsError
try:
    settings = CrawlSettings(delay=float(sys.argv[3]))
    print(crawl(Path(sys.argv[1]), [sys.argv[2]], settings, lambda p: print(p.done)).ended)
except TophitsError as error:
    sys.exit(str(error))
"""


@contextmanager
def crawling(db, site, delay=0.03, **options):
    """Yield a program that crawls, printing its count of pages and at last how it ended."""
    command = [sys.executable, "-u", "-c", SCRIPT, db.path, site.url, str(delay)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for_more_pages(process):
    first = int(process.stdout.readline())
    while int(process.stdout.readline()) <= first:
        pass


@pytest.fixture
def site(serve):
    return serve(tree(PAGES) | {"/p20": moved("/p21"), "/p30": None})


def assert_finishes_like_an_unbroken_crawl(db, site):
    db.assert_sound()
    db.crawl(site.url)
    unbroken = Stored(db.path.with_name("unbroken.db"))
    unbroken.crawl(site.url)
    assert len(unbroken.pages()) == PAGES - 8
    for part in (Stored.pages, Stored.links, Stored.redirects, Stored.skips):
        assert part(db) == part(unbroken)


def test_a_crawl_reports_progress_and_says_nothing_else(db, serve, tmp_path, monkeypatch, capfd):
    (tmp_path / "scrapy.py").write_text("raise SystemExit('the wrong scrapy')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONWARNINGS", "always")
    site, progress = serve(tree(5)), []

    report = crawl(db.path, [site.url], CrawlSettings(delay=0), progress.append)

    assert (report.pages, report.ended) == (5, "finished")
    assert (progress[0].done, progress[-1].done, progress[-1].total) == (0, 5, 1000)
    assert capfd.readouterr() == ("", "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["scrapy.py", "web.db"]


def test_after_sigkill_of_the_parent_the_child_or_both_the_same_command_carries_on(db, site):
    moments = random.Random(0)
    for victim in ("parent", "child", "both"):
        with crawling(db, site) as process:
            wait_for_more_pages(process)
            (child,) = psutil.Process(process.pid).children()
            time.sleep(moments.uniform(0, 0.25))
            if victim == "both":
                os.killpg(process.pid, signal.SIGKILL)
            elif victim == "child":
                child.kill()
                assert "run the same command to carry on" in process.communicate()[1]
            else:
                process.kill()
                with suppress(psutil.NoSuchProcess):
                    while child.status() != psutil.STATUS_ZOMBIE:
                        time.sleep(0.01)
        assert 0 < len(db.pages()) < PAGES - 8
        db.assert_sound()

    assert_finishes_like_an_unbroken_crawl(db, site)


def test_ctrl_c_stores_what_was_fetched_even_while_a_server_hangs(db, serve):
    release = Event()
    hanging = {"/": page("/hang", "/p1", "/p2", "/p3"), "/hang": lambda _: release.wait(60) and "x"}
    site = serve(tree(13) | hanging)

    with crawling(db, site, delay=0) as process:
        while int(process.stdout.readline()) < 13:
            pass
        os.killpg(process.pid, signal.SIGINT)
        out, errors = process.communicate(timeout=20)
    release.set()

    assert (out.split()[-1], errors) == ("interrupted", "")
    assert db.crawl(site.url).new_pages == 1
    assert len(site.paths) == 13 + 2


def test_a_full_disk_gives_one_sentence_and_the_same_command_carries_on(db, site):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    with crawling(db, site, preexec_fn=small_disk) as process:
        errors = process.communicate()[1]

    assert process.returncode == 1
    assert errors.startswith("The disk")
    assert errors.count("\n") == 1
    assert_finishes_like_an_unbroken_crawl(db, site)


def test_readers_work_during_a_crawl_and_a_second_writer_is_refused(db, site):
    with crawling(db, site, delay=0.2) as process:
        wait_for_more_pages(process)
        with reading(db.path) as connection:
            running, counts = status.running(connection), status.counts(connection)
        with pytest.raises(TophitsError, match=r"Another crawl.* is writing"):
            db.crawl(site.url)

    assert running.pages == running.new_pages == counts.pages > 0
    assert counts.queued > 0


def test_hundreds_of_hosts_lose_no_page_to_a_low_limit_on_open_files(db, serve):
    def few_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100))

    # The pool keeps a connection for each host, also through a proxy.
    hosts = [f"http://h{n}.example/" for n in range(200)]
    web = serve({"*": lambda seen: page(*hosts) if seen.path == hosts[0] else "leaf"})
    environment = os.environ | {"http_proxy": web.url}

    with crawling(
        db, SimpleNamespace(url=hosts[0]), 0, preexec_fn=few_files, env=environment
    ) as run:
        assert run.communicate()[1] == ""

    assert (len(db.pages()), db.skips()) == (200, {})


def test_no_process_of_a_crawl_shows_a_password(db, site):
    environment = os.environ | {"TOPHITS_AUTH": f"{site.host}=ann:s3cret"}
    with crawling(db, site, env=environment) as process:
        wait_for_more_pages(process)
        shown = [(c.cmdline(), c.environ()) for c in psutil.Process(process.pid).children(True)]

    assert shown
    assert "s3cret" not in str(shown)
    assert site.seen[-1].headers["Authorization"] == "Basic YW5uOnMzY3JldA=="
