"""Installs the wheel, and the last commit by its git URL, into new environments, and uses each from elsewhere.
The wheel is installed a second time with the lowest version of each dependency that it allows.

It takes minutes, so `make check-install` runs it and pytest does not.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import zstandard

import cli
from tests.readers.chain_samples import chain, grid, text, workbook
from tests.running import csv_rows, fetch, spawned
from tests.support import ROOT

# Every module, and the libraries that they import only when they are needed.
_IMPORT_ALL = """
import importlib, pkgutil, core, numpy, databento, icalendar, pypdfium2, redis
for module in pkgutil.walk_packages(core.__path__, "core."):
    importlib.import_module(module.name)
from statsmodels.tsa.stattools import coint
coint(*numpy.random.default_rng(1).normal(size=(2, 40)).cumsum(axis=1))
"""
_FRONT_DOOR = """
import volconverter as vc
print(vc.load("chain.csv").surface("EURUSD").to_frame()["ATM"].dropna().iloc[0])
"""


def install(folder, requirement):
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    pip = [folder / "bin" / "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, requirement], check=True)


def install_lowest(folder, wheel):
    """pip cannot. The bounds are read from pyproject.toml, since uv lowers only what it is given directly."""
    uv = [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--python", sys.executable, folder], check=True)
    bounds = [
        "--resolution",
        "lowest-direct",
        "-r",
        ROOT / "pyproject.toml",
        "--extra",
        "databento",
        "--extra",
        "redis",
    ]
    subprocess.run([*uv, "pip", "install", "--python", folder, "--only-binary", ":all:", *bounds, wheel], check=True)


def run_options(work, **variables):
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "XDG_", "NUMBA_"))
    }
    return {"cwd": work, "env": environment | variables}


def use_each_library(folder, work):
    """What converting and serving do not reach."""
    options = run_options(work, HOME=str(work))
    subprocess.run([folder / "bin" / "python", "-c", _IMPORT_ALL], check=True, **options)
    for words in (
        *(f"{name} --help" for name in cli._COMMANDS),
        "convert chain.csv --output vols.xlsx",
        "convert chain.csv --output vols.pdf",
        "import chain.xlsx chain.csv.zst --data-dir store",
    ):
        done = subprocess.run([folder / "bin" / "volconverter", *words.split()], capture_output=True, **options)
        assert (done.returncode, b"Left out" in done.stderr) == (0, False), done.stderr.decode()


def use(folder, work, prefix=(), **variables):
    options = run_options(work, **variables)
    command = [*prefix, folder / "bin" / "volconverter"]
    printed = subprocess.run(
        [*command, "convert", "chain.csv", "--format", "csv"], check=True, stdout=subprocess.PIPE, text=True, **options
    )
    vols = [row["ATM"] for row in csv_rows(printed.stdout)]
    assert any(vols), printed.stdout
    script = [*prefix, folder / "bin" / "python", "-c", _FRONT_DOOR]
    from_library = subprocess.run(script, check=True, stdout=subprocess.PIPE, text=True, **options).stdout
    assert float(from_library) == float(next(filter(None, vols))), from_library
    with spawned([*command, "serve", "chain.csv", "--port", "0"], work / "log", **options) as (_, url):
        linked = re.findall(r'"(/assets/[^"?]+)', fetch(url)[2])
        assert {path.name for path in (ROOT / "assets").iterdir()} <= {Path(link).name for link in linked}, linked
        assert all(fetch(url + link)[0] == 200 for link in linked)
        assert [row["ATM"] for row in csv_rows(fetch(f"{url}/api/v1/surface?format=csv")[2])] == vols


def use_read_only(folder, work):
    """With a home that cannot be written either. Root is stripped of its right to ignore permissions."""
    prefix = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    subprocess.run(["chmod", "-R", "a-w", folder], check=True)
    try:
        assert subprocess.run([*prefix, "touch", folder / "probe"], capture_output=True).returncode, "it is writable"
        use(folder, work, prefix, HOME=str(folder))
    finally:
        subprocess.run(["chmod", "-R", "u+w", folder], check=True)


def main():
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        (work / "chain.csv").write_text(text(chain()))
        subprocess.run([sys.executable, "-m", "build", "--outdir", work, ROOT], check=True, stdout=subprocess.DEVNULL)
        install(work / "wheel", next(work.glob("*.whl")))
        use_read_only(work / "wheel", work)
        print("The wheel converts and serves, read-only.")
        install(work / "git", f"git+{ROOT.as_uri()}")
        use(work / "git", work, HOME=str(work))
        print("The git URL converts and serves.")
        (work / "chain.xlsx").write_bytes(workbook(Chain=grid(chain())))
        (work / "chain.csv.zst").write_bytes(zstandard.compress(text(chain()).encode()))
        install_lowest(work / "lowest", next(work.glob("*.whl")))
        use(work / "lowest", work, HOME=str(work))
        use_each_library(work / "lowest", work)
        print("With the lowest versions that it allows, it converts, exports, imports and serves.")


if __name__ == "__main__":
    main()
