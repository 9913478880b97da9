"""A model's fit over a surface."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from core.analytics.exotics.model_fit import ModelFit
from core.reports.exotics import market_report
from core.reports.model import Chart, Column, Figure, Relief, Report, Row, Table, Tone, Trace
from core.surface.flags import flag_words
from core.valuation.exotic.fits import MODEL_NAMES
from core.valuation.smiles import BUCKETS

_SHOWN_TENORS: dict[str, Tone] = {"1M": "main", "3M": "second", "6M": "third", "1Y": "fourth"}
_STDEVS = np.linspace(-2.0, 2.0, 41)
_LONGEST_MEMORY_YEARS = 10.0  # a pull any weaker cannot be told from none within a year


def parameters_table(fit: ModelFit) -> Table:
    rows = [
        Row((label, Figure(value, decimals), unit, meaning + " At the search's limit." * (key in fit.at_limits)))
        for key, label, value, decimals, unit, meaning in _parameters(fit)
    ]
    columns = [Column("parameter", "Parameter"), Column("value", "Value", 2), Column("unit", "Unit")]
    return Table("Parameters", [*columns, Column("meaning", "Meaning")], rows, MODEL_NAMES[fit.model])


def _parameters(fit: ModelFit) -> list[tuple[str, str, float, int, str, str]]:
    given, lines = fit.parameters, []
    if "v0" in given:
        apart = ", apart from jumps" * ("intensity" in given)
        lines.append(("v0", "Vol today", 100.0 * math.sqrt(given["v0"]), 2, "%", f"Where the short end starts{apart}."))
    if "kappa" in given:
        life, long_run = math.log(2.0) / given["kappa"], 100.0 * math.sqrt(given["theta"])
        if life < _LONGEST_MEMORY_YEARS:
            lines.append(("theta", "Long-run vol", long_run, 2, "%", "The level to which vol returns."))
            lines.append(
                ("kappa", "Half-life", 12.0 * life, 1, "months", "Of a shock to variance; the smile fades with it.")
            )
        else:
            later = 100.0 * math.sqrt(fit.mean_variance(1.0))
            lines.append(("kappa", "Vol in a year", later, 2, "%", "Variance drifts, and returns to no level."))
        swing, lean = 50.0 * given["sigma"], "calls" if given["rho"] > 0.0 else "puts"
        lines.append(("sigma", "Vol of vol", swing, 1, "points a year", "How far vol wanders; it makes the butterfly."))
        lines.append(("rho", "Spot-vol correlation", given["rho"], 2, "", f"It makes the risk reversal: {lean} over."))
    if "intensity" in given:
        lines.append(("intensity", "Jumps", given["intensity"], 2, "a year", "They lift the short-dated wings."))
        lines.append(("jump_mean", "Usual jump", 100.0 * math.expm1(given["jump_mean"]), 2, "% of spot", "The median."))
        lines.append(
            ("jump_stdev", "Spread of jumps", 100.0 * given["jump_stdev"], 2, "%", "Their standard deviation.")
        )
    if "mixing" in given:
        lines.append(("", "Mixing", given["mixing"], 2, "", "The share of that vol of vol kept; 0 is local vol."))
    if fit.model == "local":
        vols = 100.0 * fit.local_vols(np.array([-1.0, 0.0, 1.0]))
        for tenor, (low, middle, high) in zip(fit.tenors, vols.tolist(), strict=True):
            sides = f"In the month to {tenor}. A stdev lower it is {low:.2f}, and a stdev higher {high:.2f}."
            lines += [("", f"Local vol, {tenor}", middle, 2, "%", sides)] * (tenor in _SHOWN_TENORS)
    if fit.model == "vanna-volga":
        for row, tenor in enumerate(fit.tenors):
            put, atm, call = (100.0 * fit.market_vols[row, fit.fitted]).tolist()
            first, second = (100.0 * gap for gap in fit.approximation_gaps(tenor))
            words = f"RR {call - put:+.2f}, BF {0.5 * (call + put) - atm:.2f}. "
            words += f"The two approximations are within {first:.2f} and {second:.2f} at 10Δ."
            lines += [("", f"ATM, {tenor}", atm, 2, "%", words)] * (tenor in _SHOWN_TENORS)
    return lines


def misses_table(fit: ModelFit) -> Table:
    columns = [Column("name", "Tenor"), Column("dte", "DTE", 0), *(Column(one, one, 2, signed=True) for one in BUCKETS)]
    rows = [
        Row((tenor, days, *misses), (0, 0, *flags))
        for (tenor, days), misses, flags in zip(
            fit.tenors.items(), (100.0 * fit.misses).tolist(), fit.flags.tolist(), strict=True
        )
    ]
    return Table("Residuals", columns, rows, f"model less market, vol points; RMSE {100.0 * fit.rmse:.3f}")


def fits_table(fits: Mapping[str, ModelFit | str]) -> Table:
    """Text stands for a fit that failed, or is still due."""
    columns = [Column("model", "Model"), Column("rmse", "RMSE", 3), Column("worst", "Worst", 2), Column("where", "At")]
    rows = []
    for model, fit in fits.items():
        if isinstance(fit, str):
            rows.append(Row((MODEL_NAMES[model], None, None, fit)))
            continue
        misses = 100.0 * np.abs(fit.misses)
        row, column = divmod(int(misses.argmax()), len(BUCKETS))
        where = f"{list(fit.tenors)[row]} {BUCKETS[column]}"
        rows.append(Row((MODEL_NAMES[model], float(np.sqrt(np.mean(misses**2))), float(misses.max()), where)))
    return Table("All models", columns, rows, "misses in vol points, 10Δ to 10Δ")


def smiles_chart(fit: ModelFit) -> Chart:
    places, traces = [float(place) for place in range(len(BUCKETS))], []
    for row, tenor in enumerate(fit.tenors):
        if tone := _SHOWN_TENORS.get(tenor):
            labels = [f"{tenor} {bucket}, market" for bucket in BUCKETS]
            traces.append(Trace(tenor, places, 100.0 * fit.model_vols[row], "line", tone))
            traces.append(Trace("", places, 100.0 * fit.market_vols[row], "points", tone, labels))
    unit = "vol, %; points are the market"
    return Chart(f"{MODEL_NAMES[fit.model]} smiles", unit, traces, x_ticks=dict(zip(places, BUCKETS, strict=True)))


def local_vol_chart(fit: ModelFit) -> Chart:
    """Under stochastic-local vol, its leverage."""
    places, leverage = [float(place) for place in range(len(fit.tenors))], fit.model == "slv"
    title, unit, scale = ("Leverage", "times Heston's vol", 1.0) if leverage else ("Local vol", "vol, %", 100.0)
    return Chart(
        title,
        unit,
        relief=Relief(_STDEVS, places, scale * fit.local_vols(_STDEVS, leverage)),
        x_title="Spot, in ATM stdevs from the forward",
        x_ticks={float(stdev): f"{stdev:+d}" if stdev else "Forward" for stdev in range(-2, 3)},
        y_ticks=dict(zip(places, fit.tenors, strict=True)),
    )


def fit_report(fit: ModelFit) -> Report:
    report = market_report(
        fit.market, f"{MODEL_NAMES[fit.model]} Fit", [parameters_table(fit), replace(misses_table(fit), name="misses")]
    )
    return replace(
        report,
        charts=(smiles_chart(fit), local_vol_chart(fit)),
        notes=[*report.notes, *fit.notes],
        record=partial(_record, fit),
    )


def _record(fit: ModelFit, report: Report) -> dict[str, Any]:
    """For `model --format json`. Vols are in percent, and parameters are fractions."""
    points = [
        {
            "tenor": tenor,
            "bucket": BUCKETS[column],
            "days": days,
            "forward": fit.forwards[row],
            "strike": fit.strikes[row, column],
            "market_vol": 100.0 * fit.market_vols[row, column],
            "model_vol": 100.0 * fit.model_vols[row, column],
            "flags": flag_words(fit.flags[row, column]),
        }
        for row, (tenor, days) in enumerate(fit.tenors.items())
        for column in range(len(BUCKETS))[fit.fitted]
    ]
    found = {"model": fit.model, "parameters": fit.parameters, "at_limits": fit.at_limits, "rmse": 100.0 * fit.rmse}
    return {**report.origin, "spot": fit.market.spot, **found, "points": points, "notes": fit.notes}
