"""Installs the wheel, and the last commit by its git URL, into new environments, and uses each from elsewhere.

It takes minutes, so `make check-install` runs it and pytest does not.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.readers.chain_samples import chain, text
from tests.running import csv_rows, fetch, spawned
from tests.support import ROOT


def install(folder, requirement):
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    pip = [folder / "bin" / "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, requirement], check=True)


def use(folder, work, prefix=(), **variables):
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "XDG_", "NUMBA_"))
    }
    options = {"cwd": work, "env": environment | variables}
    command = [*prefix, folder / "bin" / "volconverter"]
    printed = subprocess.run(
        [*command, "convert", "chain.csv", "--format", "csv"], check=True, stdout=subprocess.PIPE, text=True, **options
    )
    vols = [row["ATM"] for row in csv_rows(printed.stdout)]
    assert any(vols), printed.stdout
    with spawned([*command, "serve", "chain.csv", "--port", "0"], work / "log", **options) as (_, url):
        linked = re.findall(r'"(/(?:assets|vendor)/[^"?]+)', fetch(url)[2])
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


if __name__ == "__main__":
    main()
