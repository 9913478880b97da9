"""Listed FX options, read in OTC terms.

    import volconverter as vc

    market = vc.load("june/")  # files or folders; vc.load() is the store, and vc.load_simulated() needs no data
    market.surface("USDJPY", date="2026-06-10").to_frame().loc["1M", "ATM"]
    market.history("EURUSD 3M ATM - GBPUSD 3M ATM")

Every name of `core` is here too, and is imported on first use.
"""

from typing import TYPE_CHECKING, Any

import core

if TYPE_CHECKING:  # for editors, which cannot see the names that are imported on first use
    from core.desk.market_data import MarketData as MarketData
    from core.desk.opening import load as load
    from core.desk.opening import load_simulated as load_simulated

__all__ = list(core.__all__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib import metadata

        return metadata.version("volconverter")
    if name not in __all__:
        raise AttributeError(f"module 'volconverter' has no attribute {name!r}")
    return getattr(core, name)


def __dir__() -> list[str]:
    return __all__
