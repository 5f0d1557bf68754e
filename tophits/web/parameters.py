"""Declaring the parameters of a URL, and checking their values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from starlette.datastructures import QueryParams

from tophits.common.errors import UsageError
from tophits.common.limits import URL_LENGTH
from tophits.config.fields import choice

_TRUTHS = {"true": True, "1": True, "yes": True, "on": True}
_TRUTHS |= {"false": False, "0": False, "no": False, "off": False}
_DIGITS = re.compile(r"[0-9]{1,12}")
_LONGEST_WORD = 60


@dataclass(frozen=True)
class Parameter:
    """Text of at most `most` characters, a whole number from 1 to `most`, or a switch."""

    name: str
    doc: str
    kind: type = str
    default: int | None = None
    most: int = URL_LENGTH
    choices: Sequence[str] = ()
    required: bool = False

    def value_of(self, text: str) -> str | int | bool:
        """Return what the text means, or raise a UsageError that says what would do."""
        if self.kind is str and not self.choices:
            if len(text) > self.most:
                raise UsageError(f"Shorten {self.name} to at most {self.most:,} characters.")
            return text
        word = text.strip().lower()[:_LONGEST_WORD]
        if self.choices:
            return choice(self.name, word, self.choices)
        if self.kind is bool:
            if word not in _TRUTHS:
                raise UsageError(f"Give {self.name} as true or false, not {word!r}.")
            return _TRUTHS[word]
        if not (_DIGITS.fullmatch(word) and 1 <= int(word) <= self.most):
            wanted = f"a whole number from 1 to {self.most:,}"
            raise UsageError(f"Give {self.name} as {wanted}, not {word!r}.")
        return int(word)


def read_parameters(parameters: Sequence[Parameter], given: QueryParams) -> dict[str, Any]:
    """Return checked values by name. An optional one that is blank, as forms send it, is absent."""
    values: dict[str, Any] = {}
    for parameter in parameters:
        name, texts = parameter.name, given.getlist(parameter.name)
        if len(texts) > 1:
            raise UsageError(f"Give {name} only once.")
        if texts and (parameter.required or texts[0].strip()):
            values[name] = parameter.value_of(texts[0])
        elif parameter.required:
            raise UsageError(f"Add the parameter {name}: {parameter.doc}")
    return values


def refuse_unknown(parameters: Sequence[Parameter], given: QueryParams) -> None:
    """Refuse a misspelt name, which would otherwise give a program the wrong answer silently."""
    for name in given:
        choice("parameter", name[:_LONGEST_WORD], (parameter.name for parameter in parameters))
