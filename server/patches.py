"""Sends a browser only the properties that differ from those it has, so that Dash draws only what changed."""

import hashlib
from collections.abc import Mapping
from typing import Any

import orjson
from dash import Patch, dcc

from core.store.cache import ResultCache

_PARTS_KEPT = 1000  # a part that is no longer kept is sent whole


class Patches:
    def __init__(self) -> None:
        self._sent = ResultCache(_PARTS_KEPT)

    def layout(
        self,
        parts: Mapping[str, bytes],
        state: dict[str, Any],
        painted: Mapping[str, Any] | None,
        contexts: Mapping[str, str],
    ) -> Any:
        """The serialised parts, after the store `painted`, which holds `state` and their versions.

        A part whose context has changed goes whole, which puts back whatever the user did to its controls.
        """
        versions = {name: [_digest(contexts.get(name, "").encode()), _digest(part)] for name, part in parts.items()}
        store = dcc.Store(id="painted", data=state | {"versions": versions}).to_plotly_json()
        patch, had = Patch(), painted["versions"] if painted else {}
        patch[0] = store
        for place, (name, part) in enumerate(parts.items(), 1):
            (context, version), (old_context, old_version) = versions[name], had.get(name) or ("", "")
            self._sent.put(version, part)
            if old_context == context and old_version == version:
                continue
            if old_context == context and (old := self._sent.peek(old_version)):
                _differ(patch, place, orjson.loads(old), orjson.loads(part))
            else:
                patch[place] = orjson.Fragment(part)
        return patch.to_plotly_json() if painted else [store, *map(orjson.Fragment, parts.values())]


def _digest(content: bytes) -> str:
    return hashlib.sha1(content, usedforsecurity=False).hexdigest()[:16]


def _differ(patch: Patch, place: int | str, old: Any, new: Any) -> None:
    """Walks down through components that stay the same ones, and replaces whatever else differs."""
    if old == new:
        return
    if _identity(old) and _identity(old) == _identity(new):
        for name, value in new["props"].items():
            if name == "children":
                _differ(patch[place]["props"], name, old["props"][name], value)
            elif old["props"][name] != value:
                patch[place]["props"][name] = value
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            _differ(patch[place], at, *pair)
    else:
        patch[place] = new


def _identity(node: Any) -> tuple[Any, ...] | None:
    return (node["type"], node["props"].get("id"), *node["props"]) if isinstance(node, dict) else None
