"""The listed product that a typed symbol names, among those of a market."""

from collections.abc import Collection

import numpy as np

from core.errors import InputError
from core.market.contracts import month_code, option_symbol, parse_future, split_code
from core.market.symbols import parse_symbol
from core.surface.grid.surface import Surface
from core.trades.trade import ListedFuture, ListedOption
from core.valuation.market import Market

_NEAREST_NAMED = 3


def find_contract(market: Market, symbol: str) -> ListedOption | ListedFuture:
    """`JPUQ6 C0640` or `6JU6`, in any vendor's spelling. The strike may also be the price, as in `JPUQ6 C0.0064`."""
    surface, (code, suffix, *_) = market.surface, parse_symbol(symbol)
    if parts := split_code(code, surface.trade_date):
        code = parts[0] + month_code(*parts[1:])
    return _option(surface, code, suffix[0] == "C", suffix[1:]) if suffix else _future(surface, code)


def _future(surface: Surface, code: str) -> ListedFuture:
    chain, today = surface.chain, surface.trade_date
    by_rule = [found[1] for series in chain.series if (found := parse_future(series.underlying, today))]
    contracts = sorted([*by_rule, *(future.contract for future in chain.futures)], key=lambda one: one.delivery)
    running = {contract.symbol: contract for contract in contracts if contract.last_trade > today}
    if code not in running:
        raise InputError(f"{code} is not a {chain.pair.name} future that trades after {today}. {_choose(running)}")
    return ListedFuture(chain.pair.name, running[code])


def _option(surface: Surface, code: str, is_call: bool, written: str) -> ListedOption:
    chain, pair, today = surface.chain, surface.pair, surface.trade_date
    running = {series.name: index for index, series in enumerate(chain.series) if series.expiry > today}
    if code not in running:
        raise InputError(f"{code} is not a {pair.name} series that trades after {today}. {_choose(running)}")
    strikes = np.unique(chain.strike[(chain.series_index == running[code]) & (chain.is_call == is_call)]).tolist()
    symbols = {strike: option_symbol(pair, code, is_call, strike) for strike in strikes}
    named = f"{code} {'C' if is_call else 'P'}{written}"
    # CME cuts a strike's digits short, and vendors write them all, with the point anywhere.
    found = [strike for strike in strikes if symbols[strike] == named]
    found += [strike for strike in strikes if _digits(strike) == _digits(float(written))]
    if not found:
        meant = float(written) * (1.0 if "." in written else pair.symbol_strike_unit)
        nearest = sorted(sorted(strikes, key=lambda strike: abs(strike - meant))[:_NEAREST_NAMED])
        raise InputError(f"{named} is not in the prices of {today}. {_choose([symbols[one] for one in nearest])}")
    return ListedOption(pair.name, chain.series[running[code]], is_call, found[0])


def _digits(number: float) -> str:
    return f"{number:.7e}".partition("e")[0]


def _choose(names: Collection[str]) -> str:
    return f"Choose one of {', '.join(names)}." if names else "There is no other like it."
