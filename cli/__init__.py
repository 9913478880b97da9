"""The `volconverter` command. Each subcommand imports what it needs when it runs, to keep start-up short."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable, Sequence

import typer

from cli import board, compare, convert, density, events, exotic, forecast, import_files, price, serve
from cli.options import with_groups
from core.errors import InputError
from core.legible import LEGIBLY

BAD_INPUT = 2
_OWN_FLAGS = ("--help", "-h", "--version")

commands = typer.Typer(
    help="Listed FX options, read in OTC terms. With no command, serves the dashboard.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "serve": serve.serve,
    "convert": convert.convert,
    "import": import_files.import_files,
    "compare": compare.compare,
    "price": price.price,
    "density": density.density,
    "exotic": exotic.exotic,
    "model": exotic.model,
    "board": board.board,
    "chain": board.chain,
    "events": events.events,
    "forecast": forecast.forecast,
    "spot": forecast.spot,
}
for name, command in _COMMANDS.items():
    commands.command(name)(with_groups(command))


@commands.callback(invoke_without_command=True)
def _root(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    if version:
        from importlib import metadata

        print(f"volconverter {metadata.version('volconverter')}")
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> None:
    """For a process that does nothing else."""
    # Our matrices are tiny, and starting a pool of BLAS threads costs more than it saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and results are many objects and few cycles: searching them often, and again at exit, is wasted.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    run(sys.argv[1:] if arguments is None else arguments)


def run(arguments: Sequence[str]) -> None:
    words = list(arguments)
    if not words or (words[0].startswith("-") and words[0] not in _OWN_FLAGS):
        words.insert(0, "serve")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors=LEGIBLY)  # Windows would otherwise choke on Δ when piped
    try:
        commands(words, prog_name="volconverter")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
