"""The interface still starts with what `released.json` holds. Run as a module, this writes that file."""

import inspect
import json
import re
import tempfile
import time
from pathlib import Path

import pytest
from typer.main import get_command

import cli
import core
from app import create_app
from pages import PAGES
from tests.running import desk_on, run_cli

RELEASED = Path(__file__).with_name("released.json")
EXPORTS = {
    "/": ("cell=2M:30P", "show=strikes", "show=change", "expiry=3M&at=25P", "show=bands"),
    "/tenor": ("tenor=3M",),
    "/full": ("",),
    "/bid-ask": ("", "show=spread"),
    "/bam": ("axis=strike&settle=on",),
    "/quality": ("",),
    "/compare": ("", "show=history"),
    "/price": ("kind=risk-reversal&delta=25", "show=fair"),
    "/distribution": ("level=1.2",),
    "/history": ("span=1M", "span=1M&show=change", "show=forward", "span=1M&show=realised"),
    "/chain": ("",),
    "/exotics": ("product=one-touch", "show=crosses&given=correlation"),
    "/models": ("model=heston",),
    "/forecast": ("",),
}
COMMANDS = (
    "compare --pair EURUSD",
    "price --pair EURUSD --pair USDJPY --delta 25P",
    "density --pair EURUSD",
    "board --pair EURUSD",
    "chain --pair EURUSD --series 3M",
    "events --pair EURUSD",
    "exotic --pair EURUSD --product one-touch --barrier +3%",
    "exotic --pair EURUSD,USDJPY --product basket --kind put --strike 98 --correlation 0.5",
    "model --pair EURUSD --model heston",
    "forecast --pair EURUSD",
)


def signatures():
    def words(parameter):
        default = "" if parameter.default is parameter.empty else re.split(r"\(| at 0x", f"={parameter.default!r}")[0]
        return "*" * (parameter.kind is parameter.KEYWORD_ONLY) + parameter.name + default

    found = {}
    for name, value in ({name: getattr(core, name) for name in core.__all__} | {"create_app": create_app}).items():
        is_own = inspect.isfunction(value) or "__init__" in getattr(value, "__dict__", ())
        found[name] = [words(one) for one in inspect.signature(value).parameters.values()] if is_own else []
    return found


def flags():
    commands = get_command(cli.commands).commands
    return {name: [flag for one in command.params for flag in one.opts] for name, command in commands.items()}


def routes(folder):
    """Those of our own, with each action apart, and the pages."""
    rules = create_app(desk_on(folder)).server.url_map.iter_rules()
    own = [rule.rule for rule in rules if "." in rule.endpoint and not rule.endpoint.startswith(("/", "_dash"))]
    actions = [f"/actions/{name}" for rule in own for name in re.findall(r"'([\w-]+)'", rule)]
    return sorted({*PAGES, *actions, *(rule for rule in own if "<any" not in rule)})


def headers(text):
    return [table.partition("\n")[0] for table in text.split("\n\n")]


def keys(value, path):
    if isinstance(value, list) and value:
        yield from keys(value[0], path)
    elif isinstance(value, dict):
        yield path, [",".join(value)]
        for key, inner in value.items():
            yield from keys(inner, f"{path} {key}")


def layouts(folder):
    """On the simulated market, where every table has `flags`: the released column that is easiest to displace."""
    client, found = create_app(desk_on(folder)).server.test_client(), {}
    for url in (f"/export/csv?page={page}&{query}" for page, queries in EXPORTS.items() for query in queries):
        while (reply := client.get(url)).status_code == 503:
            time.sleep(0.05)
        found[url] = headers(reply.text)
    for url in ("/healthz", "/api/v1/surface"):
        found.update(keys(client.get(url).json, url))
    for command in COMMANDS:
        found[f"{command} csv"] = headers(run_cli(*command.split(), "--format", "csv").out)
        found.update(keys(json.loads(run_cli(*command.split(), "--format", "json").out), f"{command} json"))
    return found


@pytest.fixture(scope="module")
def released():
    return json.loads(RELEASED.read_text("utf-8"))


def test_parameters_keep_their_places_and_new_ones_are_optional(released):
    now = signatures()
    for name, old in released["signatures"].items():
        assert now[name][: len(old)] == old, name
        assert all("=" in new for new in now[name][len(old) :]), name


def test_commands_keep_their_flags(released):
    now = flags()
    for name, old in released["flags"].items():
        assert set(old) <= set(now[name]), name


def test_routes_and_pages_keep_their_addresses(released, tmp_path):
    assert set(released["routes"]) <= set(routes(tmp_path))


def test_tables_columns_and_keys_keep_their_places(released, tmp_path):
    now = layouts(tmp_path)
    for name, old in released["layouts"].items():
        starts = [rf"{re.escape(header)}(,|$)" for header in old]
        kept, added = now[name][: len(old)], now[name][len(old) :]
        assert [new for start, new in zip(starts, kept, strict=True) if not re.match(start, new)] == [], name
        # A program that finds its table by the header must not find a new one too.
        assert [new for new in added if re.match("|".join(starts), new)] == [], name


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        interface = {"signatures": signatures(), "flags": flags(), "layouts": layouts(Path(empty))}
        interface["routes"] = routes(Path(empty))
    RELEASED.write_text(json.dumps(interface, indent=1, ensure_ascii=False) + "\n", "utf-8")
