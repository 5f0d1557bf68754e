import os
import socket
from contextlib import ExitStack

import pytest

from tests.crawler.sites import Site
from tests.crawler.stored import Stored


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", os.devnull)  # the system's authorities are slow to load
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture(autouse=True)
def names(monkeypatch):
    """The only host names that resolve in this process, each with its address."""
    known = {"127.0.0.1": "127.0.0.1"}
    look_up = socket.getaddrinfo

    def resolve(host, *args, **kwargs):
        if host not in known:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return look_up(known[host], *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    return known


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda routes=None, **options: stack.enter_context(Site(routes, **options))


@pytest.fixture
def closed_port():
    """A port that is ours and refuses connections."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture
def db(tmp_path):
    return Stored(tmp_path / "web.db")
