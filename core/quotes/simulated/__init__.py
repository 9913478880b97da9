"""The built-in market. It makes premiums only, which go through the same conversion as real ones."""

from core.quotes.simulated.exchange import SimulatedMarket

__all__ = ["SimulatedMarket"]
