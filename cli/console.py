"""Results go to standard output or a file; all else goes to standard error."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from cli.options import Writing
from core.errors import InputError
from core.reports.model import Report
from core.reports.writers.formats import BINARY_FORMATS, MEDIA_TYPES, render
from core.surface.settings import choose

_DRAWN_FROM = 200  # steps; for fewer, a bar that was not asked for costs more than the work


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@cache
def announce_compiling() -> None:
    from core.models.compile import on_first_compile

    on_first_compile(lambda: say("Compiling the numerical kernels. This takes about half a minute, once."))


@contextmanager
def progress_bar(label: str, always: bool = False) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of the steps done and the steps in all."""
    bars: list[tuple[Any, Any]] = []

    def advance(done: int, total: int) -> None:
        if not bars and (always or (total >= _DRAWN_FROM and sys.stderr.isatty())):
            from rich.console import Console
            from rich.progress import MofNCompleteColumn, Progress

            bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True))
            bars.append((bar, bar.add_task(label, total=total)))
            bar.start()
        for bar, task in bars:
            bar.update(task, completed=done, total=total)

    try:
        yield advance
    finally:
        for bar, _ in bars:
            bar.stop()


def output_format(writing: Writing, paths: Sequence[Path] | None, *other_inputs: Path | None) -> str:
    asked, output = writing.file_format, writing.output
    inputs = (*(paths or ()), *other_inputs)
    if output and output.exists() and any(path and path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output} is one of the inputs, and would be lost. Choose another --output.")
    by_name = output.suffix.lower().removeprefix(".") if output else ""
    chosen = choose("format", asked, tuple(MEDIA_TYPES)) if asked else by_name if by_name in MEDIA_TYPES else "table"
    if chosen in BINARY_FORMATS and output is None and sys.stdout.isatty():
        raise InputError(f"A terminal cannot show {chosen}. Add --output FILE.{chosen}.")
    return chosen


def write(content: bytes, output: Path | None) -> None:
    try:
        if output is None:
            sys.stdout.flush()
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        else:
            _save(content, output)
            say(f"Wrote {output}")
    except BrokenPipeError:  # as after `| head`, which is no error
        raise
    except OSError as error:
        if output is None:
            with suppress(OSError):
                sys.stdout.close()  # else Python tries what is left of it again as it exits
        mend = "Choose another --output." if output else "What was written is incomplete."
        raise InputError(f"{output or 'Standard output'}: cannot write ({error.strerror}). {mend}") from None


def _save(content: bytes, output: Path) -> None:
    """Whole or not at all: a cut table looks like a short one."""
    from core.store.disk import replace_file

    real = output.resolve()

    def keep_rights(new: Path) -> None:
        with suppress(OSError):  # there is no old file, or its disk has no permissions
            shutil.copymode(real, new)

    is_plain = real.is_file() and real.stat().st_nlink == 1 and not output.absolute().is_relative_to("/dev")
    if not output.exists() or (is_plain and os.access(real, os.W_OK) and os.access(real.parent, os.W_OK)):
        replace_file(real, content, keep_rights)
    else:  # a pipe, a device, or a file that must stay the one it is
        try:
            output.write_bytes(content)
        except OSError:
            with suppress(OSError):
                os.truncate(output, 0)
            raise


def warn_of(reports: Sequence[Report]) -> None:
    for report in reports:
        about = f"{report.tables[0].context.get('date', '')} {report.title.split()[0]}".strip()
        for note in report.notes:
            say(f"{about}: {note}")


def emit(reports: Sequence[Report], file_format: str, output: Path | None) -> None:
    warn_of(reports)
    write(render(reports, file_format), output)
