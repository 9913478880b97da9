"""A priced ticket for programs. Vols are in percent, as everywhere outside the library."""

from dataclasses import asdict
from typing import Any

from core.analytics.pricing.candidates import Candidate
from core.analytics.pricing.contracts import Contract
from core.analytics.pricing.price import Pricing
from core.analytics.pricing.risk import Leg
from core.reports.listed import verdict
from core.reports.model import Report
from core.surface.flags import flag_words
from core.trades.parse_legs import leg_words


def pricing_record(pricing: Pricing, smile_model: str, report: Report) -> dict[str, Any]:
    names = ["side", "expiry", "delivery", "dte", "spot", "forward", "base_notional", "quote_notional"]
    names += ["vol", "vol_meaning", "premium_usd", "dealt_usd", "flags"]
    legs = zip(pricing.legs, pricing.orders, strict=True)
    return {
        **report.origin,
        "structure": pricing.ticket.kind,
        "direction": "sell" if pricing.ticket.sold else "buy",
        "strike": pricing.strikes[0] if len(pricing.strikes) == 1 else None,
        "strikes": pricing.strikes,
        **_in_percent({name: getattr(pricing, name) for name in names}),
        "quotes": {side: _in_percent(quote) for side, quote in asdict(pricing.quotes).items()},
        "legs": [_leg(leg) | {"text": str(leg_words(order))} for leg, order in legs],
        "risk": {line.key: line.value for line in pricing.risk.lines},
        "listed": [_contract(contract) for contract in pricing.listed.contracts],
        "listed_totals": _without(vars(pricing.listed), "contracts", "notes"),
        "notes": pricing.notes + pricing.listed.notes,
        "verdict": verdict(pricing),
        "smile": smile_model,
        **_in_percent({"band_vol": pricing.band_vol, "band_usd": pricing.band_usd}),
        "candidates": [_candidate(one) for one in pricing.candidates],
        "events": [
            {"name": one.event.name, "date": one.event.day, "series": one.series.name}
            | {"move": 100.0 * one.move, "average_move": 100.0 * one.average_move}
            for one in pricing.events
        ],
    }


def _leg(leg: Leg) -> dict[str, Any]:
    return _in_percent(asdict(leg) if leg.contract else _without(asdict(leg), "contract"))


def _contract(contract: Contract) -> dict[str, Any]:
    return _in_percent(_without(asdict(contract), "lot")) | {"vega_usd": contract.vega_usd}


def _candidate(one: Candidate) -> dict[str, Any]:
    gaps = {name: gap.value for name, gap in vars(one.gaps).items()}
    return _in_percent(vars(one)) | {"contracts": [_contract(contract) for contract in one.contracts], "gaps": gaps}


def _without(record: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in keys}


def _in_percent(record: dict[str, Any]) -> dict[str, Any]:
    record = {key: 100.0 * value if key.split("_")[-1] == "vol" else value for key, value in record.items()}
    return record | ({"flags": flag_words(record["flags"])} if "flags" in record else {})
