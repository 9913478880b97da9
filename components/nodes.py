"""What all components share: their children, their attributes and their addresses."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import lru_cache, wraps
from typing import Any, Literal, TypeAlias

import flask
import orjson
from dash.development.base_component import Component

from core.legible import legible

Child: TypeAlias = "Component | str | Iterable[Child] | Literal[False] | None"
_PARTS_KEPT = 512


def flat(*children: Child) -> list[Any]:
    """One list, as Dash needs it. A child that is absent keeps its place, so that those after it are not rebuilt."""
    return list(_each(children))


def _each(children: Iterable[Child]) -> Iterator[object]:
    for child in children:
        if isinstance(child, Component | orjson.Fragment):
            yield child
        elif not child:
            yield None
        elif isinstance(child, str):
            yield child
        else:
            yield from _each(child)


def attributes(**given: str | bool | None) -> dict[str, Any]:
    """`aria-` and `data-` attributes, named with underscores. Those that are None or False are left out."""
    return {
        name.replace("_", "-"): "true" if value is True else value
        for name, value in given.items()
        if value is not None and value is not False
    }


def address(href: str) -> str:
    """One of our routes, under the server's path prefix."""
    return (flask.request.script_root if flask.has_request_context() else "") + href


def serialised(value: object) -> bytes:
    """Components as Dash sends them, for what is drawn once and sent many times."""
    try:
        return orjson.dumps(value, default=lambda part: part.to_plotly_json(), option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:  # some text in it has a file's name that is not UTF-8
        return orjson.dumps(_with_legible_text(value), option=orjson.OPT_SERIALIZE_NUMPY)


def _with_legible_text(value: Any) -> Any:
    if hasattr(value, "to_plotly_json"):
        value = value.to_plotly_json()
    if isinstance(value, dict):
        return {key: _with_legible_text(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_with_legible_text, value))
    return legible(value) if isinstance(value, str) else value


def kept(draw: Callable[..., Component]) -> Callable[..., Any]:
    """For a part that is in many replies and seldom differs: it is drawn and serialised once for the same arguments."""

    @lru_cache(maxsize=_PARTS_KEPT)
    def drawn(_prefix: str, *arguments: Hashable) -> orjson.Fragment:
        return orjson.Fragment(serialised(draw(*arguments)))

    return wraps(draw)(lambda *arguments: drawn(address(""), *arguments))


def text_of(*children: Child) -> str:
    return " ".join(
        child if isinstance(child, str) else text_of(getattr(child, "children", None))
        for child in flat(*children)
        if child is not None
    ).strip()
