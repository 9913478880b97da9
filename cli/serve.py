"""`volconverter serve`."""

import logging
import os
import signal
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Annotated

from typer import Option

from cli import options
from core.errors import InputError

_PASSWORD_HELP = "Other than loopback, it needs VOLCONVERTER_PASSWORD or --behind-proxy."


def serve(
    paths: options.PathsOrSimulated = None,
    *,
    host: Annotated[str, Option(metavar="ADDRESS", help=_PASSWORD_HELP)] = "127.0.0.1",
    port: Annotated[int, Option(metavar="NUMBER", min=0, max=65_535, help="0 takes any free port.")] = 8050,
    data_dir: options.DataDir = None,
    watch: Annotated[Path | None, Option(metavar="DIR", help="Import the files that appear here.")] = None,
    live: Annotated[bool, Option("--live", help="Follow Databento's feed; needs DATABENTO_API_KEY.")] = False,
    store_every: Annotated[
        float | None,
        Option(metavar="MINUTES", min=0, max=10_080, help="Store the feed's snapshot. Default 15; 0: never."),
    ] = None,
    redis_url: Annotated[str, Option(metavar="URL", help="Share results and one feed with other servers.")] = "",
    behind_proxy: Annotated[bool, Option("--behind-proxy", help="A proxy in front checks who may enter.")] = False,
    allow_host: Annotated[list[str] | None, Option(metavar="NAME", help="A name by which it is reached.")] = None,
    path_prefix: Annotated[str, Option(metavar="/vols", help="Serve every page and route under this path.")] = "",
    seed: Annotated[int, Option(metavar="NUMBER", min=0, help="Of the simulated market.")] = 1,
    conversion: options.Conversion,
    reading: options.Reading,
) -> None:
    """Serve the dashboard. It shows these files, the store, a feed or the simulated market."""
    from server.serve import create_waitress, listen, url_of

    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    from cli.console import announce_compiling, say
    from cli.loading import load_settings, load_snapshots, read_options
    from core.store.store import Store
    from server.config import PREFIX, Config, environment
    from server.dashboard import create_app
    from server.guards import is_loopback
    from server.prefix import checked_prefix
    from server.wiring import open_desk

    base, prefix = Config.from_environment(), checked_prefix(path_prefix or environment("PATH_PREFIX"))
    hosts = (*base.access.allowed_hosts, *(allow_host or ()), *([] if is_loopback(host) else [host]))
    access = replace(base.access, behind_proxy=behind_proxy or base.access.behind_proxy, allowed_hosts=hosts)
    if not is_loopback(host) and not access.is_open_to_others:
        raise InputError(
            f"On {host}, others can reach the dashboard, so it needs a password. Set {PREFIX}PASSWORD, "
            "or add --behind-proxy if a proxy in front checks who may enter."
        )
    config = Config(
        data_dir,
        watch or base.watch,
        live or base.live,
        base.store_every if store_every is None else timedelta(minutes=store_every),
        redis_url or base.redis_url,
        load_settings(conversion),
        seed,
        access,
    )
    with listen(host, port) as listener, suppress(KeyboardInterrupt):
        announce_compiling()
        given = load_snapshots(paths, reading, Store(data_dir)) if paths else []
        desk = open_desk(config, given, read_options(reading))
        server = create_waitress(create_app(desk, access, prefix).server, listener)
        for problem in desk.store.problems():
            say(f"Left out: {problem}")
        desk.start()
        try:
            has_data = desk.entries() or desk.store.snapshots.problems()
            showing = "the live feed" if desk.feed else "your data" if has_data else "the SIMULATED market"
            say(f"Vol Converter is showing {showing} at {url_of(listener)}{prefix} (Ctrl+C stops it)")
            server.run()
        finally:
            desk.stop()
    say("Stopped.")
    # All is closed. A thread may still be inside numba, where the interpreter's own shutdown would abort.
    os._exit(0)
