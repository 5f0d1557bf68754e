"""YAML as people type it."""

import re
from typing import Any

import yaml

from tophits.common.errors import UsageError

_INDENT = re.compile(r"^[ \t\u00a0]+|(?<=:)[\t\u00a0]+|[\t\u00a0]+(?=#|$)", re.MULTILINE)
_CURLY_QUOTED = re.compile(r"(?<=[ \[])[“‘]([^\n'“”‘’]*)[”’]")


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        # PyYAML keeps the last of two equal keys, which would lose a whole repeated section.
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                line = key.start_mark.line + 1
                raise UsageError(f"Line {line} gives {key.value} a second time; keep only one.")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


# Dates stay text: the setting that takes one can then say what is wrong with 2005-13-01.
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def parse_yaml(text: str) -> object:
    """Parse YAML, allowing the tabs, hard spaces and curly quotes that editors put in."""
    text = _INDENT.sub(lambda blank: " " * len(blank[0].expandtabs(2)), text.rstrip("\x1a"))
    try:
        return yaml.load(_CURLY_QUOTED.sub(r"'\1'", text), _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise UsageError(
            f"Line {line} is not valid YAML ({error.problem}); write each line as 'name: value'."
        ) from None
    except (yaml.YAMLError, RecursionError):
        raise UsageError("This is not a YAML file; `tophits config` prints one to edit.") from None
