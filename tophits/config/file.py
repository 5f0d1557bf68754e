"""All the settings together, and config.yaml."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from tophits.common.errors import UsageError
from tophits.config.cluster import ClusterSettings
from tophits.config.crawl import CrawlSettings
from tophits.config.fields import changed, suggestion
from tophits.config.index import IndexSettings
from tophits.config.rank import RankSettings
from tophits.config.search import SearchSettings

_MAX_BYTES = 1 << 20
_HEADER = """\
# Every setting of tophits, with its default. Keep only the lines that you change, if you like.
# The command line reads ./config.yaml, or the file named by --config; flags override it.
"""


@dataclass(frozen=True)
class Config:
    """One attribute for each section of config.yaml."""

    crawl: CrawlSettings = field(default_factory=CrawlSettings)
    index: IndexSettings = field(default_factory=IndexSettings)
    rank: RankSettings = field(default_factory=RankSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    cluster: ClusterSettings = field(default_factory=ClusterSettings)


def load_config(
    source: str | PathLike[str] | Mapping[str, Any] | None,
    cluster: str | Mapping[str, Any] | None = None,
) -> Config:
    """Return the settings in a file or a mapping; `cluster` is an address or that section."""
    if isinstance(source, str | PathLike):
        config = read_config(Path(source))
    else:
        config = config_from(source or {})
    changes = {"address": cluster} if isinstance(cluster, str) else cluster or {}
    return dataclasses.replace(config, cluster=changed(config.cluster, changes))


def config_from(sections: Mapping[Any, Any]) -> Config:
    """Return the defaults with these changes, given as `{section: {setting: value}}`."""
    defaults = vars(Config())
    homes = {name: section for section, settings in defaults.items() for name in vars(settings)}
    found = {}
    for key, given in sections.items():
        section = _name(key)
        if section in homes:
            raise UsageError(f"Indent {section} under a line that says '{homes[section]}:'.")
        if section not in defaults:
            raise UsageError(f"Unknown section {key!r}; {suggestion(section, [*defaults, *homes])}")
        if not isinstance(given, Mapping | None):
            raise UsageError(f"Put indented lines of 'name: value' under '{section}:'.")
        changes = {_name(name): value for name, value in (given or {}).items()}
        for name in changes:
            if name in homes and name not in vars(defaults[section]):
                raise UsageError(f"Move {name} from '{section}:' to '{homes[name]}:'.")
        found[section] = changed(defaults[section], changes)
    return Config(**found)


def for_indexing(config: Config, changes: Mapping[str, object]) -> Config:
    """Return a config with changes to the two sections that shape an index."""
    ranking = {name: value for name, value in changes.items() if name in vars(config.rank)}
    rest = {name: value for name, value in changes.items() if name not in ranking}
    # Only the anchor tensor's solvers have a start, so asking for even the usual one chooses them.
    if rest.get("start") and (rest.get("preset") or config.index.preset) == "default":
        rest["preset"] = "sites"
    return dataclasses.replace(
        config, index=changed(config.index, rest), rank=changed(config.rank, ranking)
    )


def read_config(path: Path) -> Config:
    """Read a YAML file of settings; an error names the file, and the key or line."""
    from tophits.common.textfiles import read_settings_text
    from tophits.config.yaml_text import parse_yaml  # most runs have no file to parse

    if not path.exists():
        raise UsageError(f"There is no config file {path}; `tophits config` prints one to edit.")
    if path.stat().st_size > _MAX_BYTES:
        raise UsageError(f"{path} is too large to be a config file; name another with --config.")
    try:
        sections = parse_yaml(read_settings_text(path))
        if not isinstance(sections, dict | None):
            raise UsageError("Write sections such as 'crawl:', as `tophits config` shows.")
        return config_from(sections or {})
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def config_text(config: Config) -> str:
    """Return a config.yaml that holds these values, but for secrets, and explains each one."""
    lines = [_HEADER]
    for section, settings in vars(config).items():
        lines.append(f"{section}:")
        for setting in dataclasses.fields(settings):
            value = getattr(settings, setting.name) if setting.repr else setting.default
            is_word = isinstance(value, str) and value.isalpha() and len(value) > 2
            lines.append(f"  # {setting.metadata['doc']}")
            lines.append(f"  {setting.name}: {value if is_word else json.dumps(value)}")
        lines.append("")
    return "\n".join(lines)


def _name(key: object) -> str:
    return str(key).strip().lower().replace("-", "_")
