"""What each DBN file holds of ours, for its report; and why it is refused if it holds nothing."""

from collections.abc import Iterable

import numpy as np

from core.arrays import Bools
from core.errors import InputError
from core.market.contracts import FUTURE_ROOTS, OPTION_ROOTS
from core.readers.databento.dbn_contracts import is_fx_future, is_fx_option, text
from core.readers.databento.dbn_records import Records, Table, last_of_each
from core.readers.reading import FileReport
from core.words import with_the_rest

_NOT_FX = "not FX options or futures that can be converted. Ask Databento for parents such as EUU.OPT and 6E.FUT."
_NAMES_SHOWN = 4


class Instruments:
    """What the definitions of all the files, in order of time, say about instrument ids."""

    def __init__(self, definitions: Table) -> None:
        self._ids, first = np.unique(definitions["id"], return_index=True)
        self._since_ns = definitions["time"][first]
        # One definition for each id: one of ours, if it has had several.
        ranked = definitions[np.argsort(is_fx_option(definitions) | is_fx_future(definitions), kind="stable")]
        chosen = ranked[last_of_each(ranked["id"])]
        self._definitions = chosen[np.argsort(chosen["id"])]

    def account(self, records: Records, symbols_asked: tuple[str, ...], report: FileReport) -> None:
        """Count a file's contracts, and refuse it if it has none of ours."""
        ids = np.concatenate([table["id"] for table in records.tables])
        if not len(ids):
            raise InputError("it holds no definitions, quotes or settlements. Check the dates and symbols asked for.")
        defined = np.concatenate([self._defined(table) for table in records.tables])
        held = self._definitions[np.searchsorted(self._ids, np.unique(ids[defined]))]
        options, futures = is_fx_option(held), is_fx_future(held)
        others = held[~(options | futures)]
        if len(others) == len(held):
            raise InputError(_why_refused(others, symbols_asked, all_defined=bool(defined.all())))
        report.options, report.futures = int(options.sum()), int(futures.sum())
        if undefined := len(np.unique(ids[~defined])):
            report.warnings.append(
                f"Prices of {undefined:,} instruments are left out for lack of a definition. "
                "Add the definition files of the same symbols and days."
            )
        if products := set(map(text, others["product"][np.isin(others["kind"], (b"C", b"P", b"F"))])):
            report.warnings.append(f"Products that are not converted are left out: {_listed(products)}.")

    def _defined(self, table: Table) -> Bools:
        """For each record, whether its id had a definition by then."""
        if not len(self._ids):
            return np.zeros(len(table), bool)
        at = np.searchsorted(self._ids, table["id"]).clip(max=len(self._ids) - 1)
        return (self._ids[at] == table["id"]) & (self._since_ns[at] <= table["time"])


def _why_refused(definitions: Table, symbols_asked: tuple[str, ...], all_defined: bool) -> str:
    symbols = _listed(map(text, definitions["symbol"]))
    if len(definitions) and not any(_may_be_fx(text(product)) for product in np.unique(definitions["product"])):
        return f"it holds {symbols}, {_NOT_FX}"
    if symbols_asked and not any(map(_may_be_fx, symbols_asked)):
        return f"it holds {_listed(symbols_asked)}, {_NOT_FX}"
    if all_defined:
        return f"it holds only spreads ({symbols}). Ask for the outrights."
    return (
        "its prices have no definitions. Import it together with the definition file of the same symbols and days, "
        "asked for from 00:00 UTC."
    )


def _may_be_fx(symbol: str) -> bool:
    """Whether a symbol, as asked of Databento, can stand for a contract of ours."""
    return symbol == "ALL_SYMBOLS" or symbol.isdigit() or symbol.upper().startswith((*OPTION_ROOTS, *FUTURE_ROOTS))


def _listed(names: Iterable[str]) -> str:
    distinct = sorted(set(names))
    return with_the_rest(distinct[:_NAMES_SHOWN], len(distinct))
