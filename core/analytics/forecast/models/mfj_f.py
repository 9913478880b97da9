"""MFJ-F: MFJ fitted again for each tenor, with a day in a step for each month, so that every option takes 21 steps."""

from core.analytics.forecast.models.mfj import Mfj
from core.market.tenors import parse_tenor


class MfjF(Mfj):
    name = "mfj-f"
    title = "MFJ-F"
    caveat = "Long tenors rest on few returns, and each tenor has a fit of its own, so the curve need not be smooth."
    tenors = ("1M", "2M", "3M", "6M", "9M", "1Y", "2Y")
    by_tenor = True

    def span(self, tenor: str) -> int:
        return parse_tenor(tenor).months
