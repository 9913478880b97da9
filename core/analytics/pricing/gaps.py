"""What a set of listed contracts leaves unmatched, and whether it is still close."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.analytics.pricing.contracts import Contract
from core.analytics.pricing.listed import FAR_STRIKE_STDEVS, Position, strike_gap_stdevs

_FAR_EXPIRY = 0.3  # of the leg's own days
_FAR_SIZE = 0.2  # of its vega, and of its notional


class Gap(NamedTuple):
    far: float  # as a share of its limit, so that 1 is the edge of close
    value: float


@dataclass(frozen=True)
class Gaps:
    """Each is the worst leg's. A blend's contracts count by their lots, and their gaps do not cancel."""

    expiry_days: Gap  # without sign
    strike_pips: Gap  # without sign
    vega_share: Gap  # listed over OTC
    notional_share: Gap

    @property
    def close(self) -> bool:
        return all(gap.far <= 1.0 for gap in vars(self).values())


def find_gaps(position: Position, by_leg: Sequence[Sequence[Contract]]) -> Gaps:
    pair, legs = position.surface.pair, []
    for option, vega, own in zip(position.options, position.vegas_usd, by_leg, strict=True):
        lots = sum(one.lots for one in own)
        days = sum(one.lots * abs((one.expiry - option.smile.expiry).days) for one in own) / lots
        pips = sum(one.lots * abs(one.strike_gap_pips) for one in own) / lots
        stdevs = sum(one.lots * strike_gap_stdevs(option, one) for one in own) / lots
        vega_share = sum(one.vega_usd for one in own) / vega if vega else math.inf
        size_share = lots * pair.contract_size / (option.amount * (option.strike if pair.inverted else 1.0))
        sizes = (Gap(abs(share - 1.0) / _FAR_SIZE, share) for share in (vega_share, size_share))
        legs.append((Gap(days / option.smile.dte / _FAR_EXPIRY, days), Gap(stdevs / FAR_STRIKE_STDEVS, pips), *sizes))
    return Gaps(*map(max, zip(*legs, strict=True)))
