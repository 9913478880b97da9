"""The built-in market. It makes premiums only, which go through the same conversion as real ones."""

from core.feeds.simulated.exchange import SimulatedMarket

__all__ = ["SimulatedMarket"]
