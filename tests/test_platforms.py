"""What differs on other machines, imitated on this one."""

import ast
import mimetypes
import re
import shutil
import sys
import tomllib
from importlib.metadata import packages_distributions

from app import create_app
from tests.running import desk_on, run_cli
from tests.support import ROOT, chain_2020


def test_scripts_and_styles_keep_their_types_whatever_the_system_says(tmp_path, monkeypatch):
    client = create_app(desk_on(tmp_path)).server.test_client()
    mimetypes.init()
    for suffix in (".js", ".css", ".svg"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert mimetypes.guess_type("grid.js")[0] == "text/plain"
    types = set()
    for link, suffix in re.findall(r'(?:src|href)="(/[^"?]+\.(\w+))', client.get("/").text):
        with client.get(link) as reply:
            types.add((link.split("/")[1], suffix, reply.mimetype))
    assert types == {
        ("_dash-component-suites", "js", "text/javascript"),
        ("assets", "js", "text/javascript"),
        ("assets", "css", "text/css"),
        ("assets", "svg", "image/svg+xml"),
    }


def test_a_pattern_that_the_shell_left_alone_is_expanded(tmp_path):
    folder = tmp_path / "prices [old]"
    folder.mkdir()
    chain = shutil.copy(chain_2020(), folder)
    expected = run_cli("convert", chain, "--format", "csv").rows
    assert expected and run_cli("convert", folder / "*.csv", "--format", "csv").rows == expected
    assert "is one of the inputs" in run_cli("convert", folder / "ch?in.csv", "--output", chain).err
    unmatched = run_cli("convert", folder / "*.xlsx")
    assert unmatched.code == 2 and "*.xlsx" in unmatched.err


def test_every_package_that_the_product_imports_is_declared():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    extras, own = settings["project"]["optional-dependencies"], settings["tool"]["mypy"]["files"]
    requirements = [*settings["project"]["dependencies"], *extras["databento"], *extras["redis"]]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in requirements}
    imported = set()
    for part in settings["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]:
        for path in [ROOT / part] if part.endswith(".py") else (ROOT / part).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Import):
                    imported |= {alias.name.split(".")[0] for alias in node.names}
                elif isinstance(node, ast.ImportFrom):
                    imported.add(node.module.split(".")[0])
    providers = packages_distributions()
    foreign = imported - set(sys.stdlib_module_names) - set(own)
    assert "flask" in foreign
    assert {providers.get(name, [name])[0].lower().replace("_", "-") for name in foreign} <= declared
