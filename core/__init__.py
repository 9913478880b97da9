"""Vol Converter without the browser. The names below are its public API, which `volconverter` offers too.

Each is imported on first use, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "core.analytics.board.board": ("Board", "board"),
    "core.analytics.board.run": ("broker_run",),
    "core.analytics.chain.ladder": ("Ladder", "ladder"),
    "core.analytics.comparison.compare": ("Comparison", "compare"),
    "core.analytics.densities.distribution": ("Distribution", "distribution", "fan"),
    "core.analytics.events.moves": ("event_moves",),
    "core.analytics.forecast.forecast": ("Forecast", "forecast"),
    "core.analytics.forecast.models": ("FORECAST_MODELS",),
    "core.analytics.exotics.crosses": ("crosses",),
    "core.valuation.smiles": ("FlatMarket",),
    "core.analytics.exotics.model_fit": ("ModelFit", "fit_model"),
    "core.analytics.exotics.price": ("Exotic", "price_exotic"),
    "core.trades.exotic_terms": ("Deal", "ExoticTerms"),
    "core.analytics.exotics.triangle": ("basket_vol", "cross_vol", "implied_correlation", "quanto_price"),
    "core.analytics.history.forward_vol": ("forward_vols",),
    "core.analytics.history.points": ("summarise",),
    "core.analytics.history.realised": ("realised_series", "vol_cone"),
    "core.analytics.history.series": ("cell_series", "grid_change"),
    "core.trades.money": ("Money", "Notional"),
    "core.trades.trade": ("ExoticOption", "Forward", "ListedFuture", "ListedOption", "Trade", "Vanilla"),
    "core.valuation.contracts": ("find_contract",),
    "core.valuation.greeks": ("Greeks",),
    "core.valuation.market": ("Market",),
    "core.valuation.value": ("trade_greeks", "trade_value"),
    "core.analytics.pricing.fair": ("fair_premiums",),
    "core.analytics.pricing.price": ("Pricing", "price"),
    "core.desk.market_data": ("MarketData",),
    "core.desk.opening": ("load", "load_simulated"),
    "core.trades.parse_ticket": ("parse_ticket",),
    "core.trades.parse_legs": ("parse_legs",),
    "core.errors": ("InputError", "NotFoundError"),
    "core.market.events": ("FED_DECISIONS", "Event"),
    "core.market.inputs": ("MarketInputs",),
    "core.market.pairs": ("PAIRS", "Pair"),
    "core.market.tenors": ("TENORS",),
    "core.models.exotic.closed_form": ("barrier_price",),
    "core.models.transform.bates": ("Bates",),
    "core.models.vanilla.american": ("american_implied_vol", "american_price"),
    "core.models.vanilla.black": ("black_price", "implied_vol"),
    "core.models.vanilla.delta": ("delta_at_strike", "strike_from_delta"),
    "core.models.smile.sabr": ("SabrParameters", "sabr_vol"),
    "core.models.smile.sabr_fit": ("fit_sabr",),
    "core.readers.events.reader": ("read_events",),
    "core.readers.files": ("read_paths",),
    "core.readers.market_inputs": ("read_market_inputs",),
    "core.quotes.otc_run": ("OtcFacts", "OtcRun"),
    "core.quotes.spot_history": ("SpotHistory",),
    "core.readers.spot.reader": ("read_spot",),
    "core.reports.forecast": ("forecast_report",),
    "core.readers.otc.reader": ("read_otc",),
    "core.readers.reading": ("Document", "ReadOptions"),
    "core.readers.tables.layout": ("Layout",),
    "core.readers.tables.proposal": ("Layouts",),
    "core.feeds.simulated": ("SimulatedMarket",),
    "core.quotes.snapshot": ("Snapshot",),
    "core.reports.board": ("board_report",),
    "core.reports.broker_run": ("run_text",),
    "core.reports.chain": ("chain_report",),
    "core.reports.grids": ("surface_report",),
    "core.reports.writers.records": ("to_frame",),
    "core.store.store": ("Store",),
    "core.surface.grid.buckets": ("BUCKETS", "COLUMNS"),
    "core.surface.build": ("Surfaces", "build_surfaces"),
    "core.surface.grid.drilldown": ("drill_down",),
    "core.surface.flags": ("Flag", "Reason"),
    "core.surface.grid.grid": ("Grid",),
    "core.surface.settings": ("SIDES", "Settings"),
    "core.surface.grid.smile": ("Smile",),
    "core.surface.grid.surface": ("Point", "Surface"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'core' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
