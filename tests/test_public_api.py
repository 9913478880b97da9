import re
import shutil
from pathlib import Path

import pytest

import core
from tests.support import chain_2020

DOCS = Path(__file__).parent.parent / "docs"


def example(page):
    return re.findall(r"```python\n(from (?:core|pathlib) .*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)[0]


def test_every_public_name_imports_and_no_other_does():
    assert [name for name in core.__all__ if getattr(core, name, None) is None] == []
    with pytest.raises(AttributeError, match="no_such_name"):
        _ = core.no_such_name


def test_the_manuals_examples_run_on_the_guides_chain(tmp_path, monkeypatch):
    shutil.copy(chain_2020(), tmp_path / "chain.csv")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(example("commands.md"), names)
    names["surfaces"] = [names["surface"]]
    exec(example("distribution.md"), names)
    exec(example("history.md"), names)
    exec(example("board.md"), {"snapshots": core.read_paths([Path("chain.csv")]).usable()})
    assert names["result"].mass == pytest.approx(1, abs=0.002)
    assert [point.trade_date.isoformat() for point in names["points"]] == ["2020-08-13"]
