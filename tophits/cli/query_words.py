"""Telling a command's own flags from the -exclusions and --flags in the query that it is given."""

import difflib
import re

import click

# A long flag at least this like one of the command's own is a slip for it, and stays an error.
_LIKENESS = 0.8
_COUNT = re.compile(r"-n\d+")


class QueryCommand(click.Command):
    """A command whose arguments are the words of a query."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [one for one in self.get_params(ctx) if isinstance(one, click.Option)]
        takes_value = {f: not o.is_flag for o in options for f in (*o.opts, *o.secondary_opts)}
        marked, has_words, is_value = list[str](), False, False
        for at, argument in enumerate(args):
            if argument == "--" and not is_value:
                return super().parse_args(ctx, marked + args[at:])
            is_word = not is_value and _is_query(argument, takes_value, follows_word=has_words)
            # With a blank before it, click takes nothing for a flag.
            marked.append(f" {argument}" if is_word and argument.startswith("-") else argument)
            has_words |= is_word
            is_value = not is_value and takes_value.get(argument, False)
        return super().parse_args(ctx, marked)


def _is_query(argument: str, own_flags: dict[str, bool], *, follows_word: bool) -> bool:
    flag = argument.partition("=")[0]
    if flag in own_flags or _COUNT.fullmatch(argument):
        return False
    if not flag.startswith("--") or " " in flag:
        return True
    return follows_word and not difflib.get_close_matches(flag, own_flags, cutoff=_LIKENESS)
