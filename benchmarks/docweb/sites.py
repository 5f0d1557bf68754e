"""Which Debian package holds which site, and getting the packages."""

import csv
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from tophits.common.errors import TophitsError
from tophits.common.urls import host_of

TABLE = Path(__file__).with_name("sites.csv")


@dataclass(frozen=True)
class Site:
    """The package's /usr/share/doc/`folder` is served at `home`; `old_hosts` redirect there."""

    home: str
    package: str
    folder: str
    old_hosts: tuple[str, ...] = ()

    @property
    def hosts(self):
        return (host_of(self.home), *self.old_hosts)


def read_sites(table=TABLE):
    with table.open(encoding="utf-8", newline="") as lines:
        return [
            Site(row["home"], row["package"], row["folder"], tuple(row["old_hosts"].split()))
            for row in csv.DictReader(lines)
        ]


def unpack(packages, folder):
    """Leave each package's files in `folder`/PACKAGE. Nothing is installed, or fetched twice."""
    folder.mkdir(parents=True, exist_ok=True)
    wanted = [package for package in packages if not (folder / package).is_dir()]
    if absent := [package for package in wanted if not any(folder.glob(f"{package}_*.deb"))]:
        _run(["apt-get", "download", "-qq", *absent], folder)
    for package in wanted:
        deb, partial = max(folder.glob(f"{package}_*.deb")), folder / "partial"
        shutil.rmtree(partial, ignore_errors=True)
        try:
            _run(["dpkg-deb", "-x", deb.name, partial.name], folder)
        finally:
            deb.unlink()  # even a damaged one, so that the next run fetches it afresh
        partial.rename(folder / package)


def _run(command, folder):
    advice = "the doc web needs Debian 12 after `apt-get update`; elsewhere, give --warc."
    if not shutil.which(command[0]):
        raise TophitsError(f"There is no {command[0]}: {advice}")
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        reason = done.stderr.strip().rpartition("\n")[2]
        raise TophitsError(f"{command[0]} failed ({reason}): {advice}")
