"""How two markets' ranges for one vol lie to each other."""

import math
from dataclasses import dataclass
from typing import Literal

Case = Literal["both", "otc-inside", "cme-inside", "neither", ""]
CASES: tuple[Case, ...] = ("both", "otc-inside", "cme-inside", "neither")
CASE_LABELS: dict[Case, str] = {
    "both": "Each mid is inside the other's range",
    "otc-inside": "Only the OTC mid is inside CME's spread",
    "cme-inside": "Only CME's mid is inside the OTC range",
    "neither": "Neither mid is inside the other's range",
    "": "A range is missing",
}
Through = Literal["sell-cme", "buy-cme", ""]
THROUGH_LABELS: dict[Through, str] = {
    "sell-cme": "CME's bid is above the OTC offer",
    "buy-cme": "CME's offer is below the OTC bid",
    "": "",
}
# 5.31 + 2 × 0.08 must equal 5.47. This is far above such rounding and far below any quote's last digit.
ROUNDING = 1e-10


@dataclass(frozen=True, slots=True)
class VolRange:
    """Fractions; NaN where missing."""

    low: float
    mid: float
    high: float

    def minus(self, other: "VolRange") -> "VolRange":
        """This bought and the other sold: the bid takes the other's offer."""
        return VolRange(self.low - other.high, self.mid - other.mid, self.high - other.low)

    def mean_with(self, other: "VolRange") -> "VolRange":
        return VolRange(0.5 * (self.low + other.low), 0.5 * (self.mid + other.mid), 0.5 * (self.high + other.high))


def alignment_case(
    cme_bid: float, cme_mid: float, cme_ask: float, otc_low: float, otc_mid: float, otc_high: float
) -> Case:
    """Huchedé and Wang's four cases, with the ends of each range included; empty where a number is missing."""
    if math.isnan(cme_bid + cme_mid + cme_ask + otc_low + otc_mid + otc_high):
        return ""
    otc_inside = cme_bid - ROUNDING <= otc_mid <= cme_ask + ROUNDING
    cme_inside = otc_low - ROUNDING <= cme_mid <= otc_high + ROUNDING
    if otc_inside:
        return "both" if cme_inside else "otc-inside"
    return "cme-inside" if cme_inside else "neither"


def bid_through_offer(cme_bid: float, cme_ask: float, otc_low: float, otc_high: float) -> Through:
    """What to do on CME where one market's bid is above the other's offer. Touching is not through."""
    if cme_bid > otc_high + ROUNDING:
        return "sell-cme"
    return "buy-cme" if otc_low > cme_ask + ROUNDING else ""
