"""`volconverter import`."""

from cli import options


def import_files(paths: options.Paths, *, data_dir: options.DataDir = None, reading: options.Reading) -> None:
    """Add snapshots to the store."""
    from cli.console import progress_bar, say
    from cli.loading import read_files, warn_of_files
    from core.feeds.importing import is_one_file, origin_of
    from core.reports.snapshots import entry_label, import_summary, move_warnings
    from core.store.store import Store

    store = Store(data_dir)
    loaded = read_files(paths, reading, show_progress=True, store=store)
    snapshots = loaded.snapshots or loaded.usable()  # futures alone are kept, for options that come later
    warn_of_files(loaded)
    with progress_bar("Storing", always=True) as advance:
        added = store.snapshots.add_all(
            snapshots,
            origin_of(paths),
            lambda done: advance(done, len(snapshots)),
            is_one_file=is_one_file(loaded.reports),
        )
    for warning in move_warnings(added):
        say(f"Warning: {warning}")
    for problem in store.problems():
        say(f"Left out: {problem}")
    for one in added:
        print(f"{one.entry.id}  {entry_label(one.entry)}  {' '.join(one.entry.pairs) or 'futures'}  {one.outcome}")
    print(f"{import_summary(added)} The store is {store.folder}")
