"""Putting text into a parsed page, and taking it out."""

from collections.abc import Callable
from typing import Any

from selectolax.lexbor import LexborNode


def _variant(method: Any, argument: str) -> Any:
    """Pick a Cython method's variant for one type once: picking takes most of each call's time."""
    return (getattr(method, "__signatures__", None) or {}).get(argument, method)


#: Insert UTF-8 text, or a copy of another node, beside a node.
put_before: Callable[[LexborNode, bytes], None] = _variant(LexborNode.insert_before, "bytes")
put_after: Callable[[LexborNode, bytes], None] = _variant(LexborNode.insert_after, "bytes")
copy_after: Callable[[LexborNode, LexborNode], None] = _variant(
    LexborNode.insert_after, "LexborNode"
)


def remove_text(node: LexborNode) -> None:
    """Remove the text below a node. Its elements stay, as they may still be links."""
    child = node.first_child
    if child is None:
        return
    is_lone_text = child.is_text_node and child.next is None
    for below in [child] if is_lone_text else list(node.traverse(include_text=True)):
        if below.is_text_node:
            below.decompose(recursive=False)
