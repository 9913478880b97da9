"""The conversion of settlement files as a desk would script it, in pandas and SciPy. It imports nothing of ours.

    python benchmarks/plain_script.py DAY_FOLDER... > surfaces.csv

It follows the `cme` conventions, and leaves out what such a script would: outliers, flags, other holiday calendars.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.holiday import USFederalHolidayCalendar
from scipy.optimize import brentq, least_squares
from scipy.special import ndtr, ndtri

Array = NDArray[np.float64]
# Option root: the pair, its future, the smallest premium used, and whether OTC quotes it inverted.
PRODUCTS = {
    "EUU": ("EURUSD", "6E", 1e-4, False),
    "JPU": ("USDJPY", "6J", 1e-6, True),
    "GBU": ("GBPUSD", "6B", 2e-4, False),
    "ADU": ("AUDUSD", "6A", 1e-4, False),
    "CAU": ("USDCAD", "6C", 1e-4, True),
    "CHU": ("USDCHF", "6S", 1e-4, True),
}
WINGS = (5, 10, 15, 20, 25, 30, 35, 40)
DELTAS = {f"{d}P": -d / 100 for d in WINGS} | {"ATM": 0.0} | {f"{d}C": d / 100 for d in reversed(WINGS)}
TENORS = {
    "1D": pd.DateOffset(days=1),
    **{f"{n}W": pd.DateOffset(weeks=n) for n in (1, 2, 3)},
    **{f"{n}M": pd.DateOffset(months=n) for n in (1, 2, 3, 6, 9)},
    "1Y": pd.DateOffset(years=1),
}
FEDERAL = USFederalHolidayCalendar().holidays("2025", "2030")
# The Fed stays open on the Friday before a Saturday holiday.
OBSERVED_EARLY = FEDERAL.strftime("%m-%d").isin(["06-18", "07-03", "11-10", "12-24", "12-31"])
FED = np.busdaycalendar(holidays=FEDERAL[~OBSERVED_EARLY].to_numpy("datetime64[D]"))


def black(strike: Array | float, stdev: Array | float, sign: Array | float) -> Array:
    """Undiscounted, on a forward of 1."""
    d1 = -np.log(strike) / stdev + stdev / 2
    return np.asarray(sign * (ndtr(sign * d1) - strike * ndtr(sign * (d1 - stdev))))


def sabr(strike: Array | float, years: float, parameters: Array) -> Array:
    alpha, rho, nu = parameters
    z = -nu / alpha * np.log(strike)
    z = np.where(np.abs(z) < 1e-7, 1e-7, z)
    chi = np.log((np.sqrt(1 - 2 * rho * z + z * z) + z - rho) / (1 - rho))
    return np.asarray(alpha * z / chi * (1 + (rho * nu * alpha / 4 + (2 - 3 * rho**2) * nu**2 / 24) * years))


def fit(strikes: Array, values: Array, years: float) -> Array:
    signs, root = np.where(strikes >= 1, 1.0, -1.0), np.sqrt(years)
    vols = [
        brentq(lambda vol, k=k, s=s, v=v: black(k, vol * root, s) - v, 1e-4, 5.0)
        for k, s, v in zip(strikes, signs, values, strict=True)
    ]
    start = [vols[np.abs(strikes - 1).argmin()], 0.0, 0.6 / root]
    bounds = ([1e-4, -0.999, 1e-3], [2.0, 0.999, 50.0])

    def errors(parameters: Array) -> Array:
        return 1e4 * (black(strikes, sabr(strikes, years, parameters) * root, signs) - values)

    return np.asarray(least_squares(errors, start, bounds=bounds).x)


def vol_at(forward_delta: float, years: float, parameters: Array) -> float:
    d1, root = np.sign(forward_delta) * ndtri(abs(forward_delta) or 0.5), np.sqrt(years)

    def miss(vol: float) -> Array:
        return sabr(np.exp(vol * root * (vol * root / 2 - d1)), years, parameters) - vol

    return float(brentq(miss, 0.3 * parameters[0], 5 * parameters[0], xtol=1e-8))


def convert(folder: Path, root: str) -> list[dict[str, object]]:
    pair, future_root, floor, inverted = PRODUCTS[root]
    options, futures = (
        pd.read_csv(folder / f"{name}.csv", parse_dates=["session", "expiry"]) for name in (root, future_root)
    )
    today = options["session"].iloc[0]
    options = options[(options["expiry"] > today) & (options["settle"] >= floor * 0.999)]
    futures = futures[futures["expiry"] > today].sort_values("expiry")
    quarterlies = futures[futures["expiry"].dt.month % 3 == 0]
    # A future's last trade is spot for its delivery, so forwards can be read by expiry.
    future_days, log_futures = (futures["expiry"] - today).dt.days.to_numpy(), np.log(futures["settle"].to_numpy())
    log_spot = log_futures[0] - future_days[0] * (log_futures[1] - log_futures[0]) / (future_days[1] - future_days[0])

    def forward(dte: int) -> float:
        return float(np.exp(np.interp(dte, np.r_[0, future_days], np.r_[log_spot, log_futures])))

    def wdte(dte: int) -> int:
        first = np.datetime64(today.date()) + 1
        return int(np.busday_count(first, first + dte, busdaycal=FED))

    parity = []
    for expiry, rows in options.groupby("expiry"):
        both = rows.pivot_table(index="strike", columns="right", values="settle").dropna()
        if len(both) >= 4 and both.shape[1] == 2:
            parity.append(((expiry - today).days / 365, -np.log(-np.polyfit(both.index, both["C"] - both["P"], 1)[0])))
    times, interest = np.array(parity).T
    rate = times @ interest / (times @ times)

    names, smiles = {}, {}
    for expiry, rows in options.groupby("expiry"):
        dte, future = (expiry - today).days, quarterlies[quarterlies["expiry"] > expiry]["settle"].iloc[0]
        rows = rows[(rows["right"] == "C") == (rows["strike"] >= future)]
        strikes = (rows["strike"].to_numpy() - future) / forward(dte) + 1
        values = rows["settle"].to_numpy() * np.exp(rate * dte / 365) / forward(dte)
        if len(rows) >= 4:
            names[rows["symbol"].iloc[0].split()[0]] = dte
            smiles[dte] = fit(1 / strikes, values / strikes, dte / 365) if inverted else fit(strikes, values, dte / 365)

    for tenor, offset in TENORS.items():
        expiry = np.busday_offset((today + offset).date(), 0, roll="forward", busdaycal=FED)
        names[tenor] = (pd.Timestamp(expiry) - today).days
    result, listed = [], sorted(smiles)
    for name, dte in names.items():
        after = int(np.searchsorted(listed, dte))
        if dte in smiles or after in (0, len(listed)):
            nearest = listed[min(after, len(listed) - 1)]
            legs = {nearest: wdte(dte) / wdte(nearest)}
        else:
            first, second = listed[after - 1 : after + 1]
            share = (wdte(dte) - wdte(first)) / (wdte(second) - wdte(first))
            legs = {first: 1 - share, second: share}
        discount = np.exp(-rate * dte / 365) * (1.0 if inverted else forward(dte) / forward(0))
        vols = {}
        for bucket, delta in DELTAS.items():
            variance = sum(w * vol_at(delta / discount, d / 365, smiles[d]) ** 2 * d for d, w in legs.items())
            vols[bucket] = 100 * np.sqrt(variance / dte)
        for size in (25, 10):
            put, call = vols[f"{size}P"], vols[f"{size}C"]
            vols |= {f"RR{size}": call - put, f"BF{size}": (call + put) / 2 - vols["ATM"]}
        result.append({"date": today.date(), "pair": pair, "name": name, "dte": dte, **vols})
    return result


if __name__ == "__main__":
    table = [row for folder in sys.argv[1:] for root in PRODUCTS for row in convert(Path(folder), root)]
    pd.DataFrame(table).to_csv(sys.stdout, index=False, float_format="%.4f")
