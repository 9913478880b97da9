"""What the stages hand on, and what becomes of a side that cannot be made."""

from datetime import date

import numpy as np
import pytest

from core.market.inputs import ForwardQuote, MarketInputs
from core.surface.build import build_surfaces
from core.surface.flags import Flag
from core.surface.forwards.stage import find_forwards
from core.surface.settings import Settings
from core.surface.smiles.stage import fit_smiles
from tests.surface.markets import TODAY, changed, made_up


def test_no_stage_can_write_into_what_it_was_handed():
    forwards = find_forwards(made_up().chains["EURUSD"], TODAY, True, Settings())
    smiles = fit_smiles(forwards, "mid", Settings(), None)
    for array in (forwards.book.mid, forwards.book.reasons, smiles.premiums, smiles.vols, smiles.reasons):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_bids_too_small_to_fit_cost_only_the_bid_side():
    snapshot = made_up()
    chain = snapshot.chains["EURUSD"]
    bid = np.full(len(chain), 1e-6)
    snapshot = changed(snapshot, "EURUSD", bid=bid, ask=2 * chain.settle - bid)
    surfaces = build_surfaces(snapshot, "EURUSD", Settings(basis="ratio"))
    assert list(surfaces.missing) == ["bid"]
    assert "under twice the smallest increment" in surfaces.missing["bid"]
    assert surfaces["mid"].grid.vol("EUUU6", "ATM") == pytest.approx(0.10, abs=1e-5)
    assert surfaces["ask"].mid is surfaces["mid"]


@pytest.mark.parametrize(("spot", "flags"), [(1.15, 0), (1.20, Flag.FORWARD_MISMATCH)])
def test_the_market_gives_the_doubts_about_any_date(spot, flags):
    inputs = MarketInputs((ForwardQuote(TODAY, "EURUSD", "SPOT", spot),))
    market = build_surfaces(made_up(), "EURUSD", Settings(inputs=inputs))["settle"].market
    assert market.flags_at(date(2026, 9, 15)) == flags
