import pytest

import tophits
from tests.reports.audit.planted import planted_site, write_site


@pytest.fixture(scope="session")
def guild(tmp_path_factory):
    """The planted site, imported as a folder at http://guild.example/."""
    folder = tmp_path_factory.mktemp("guild")
    collection = tophits.open(folder / "web.db", {"index": {"topics": 3}})
    site = write_site(folder / "public", planted_site())
    collection.import_files(site, base_url="http://guild.example/")
    return collection
