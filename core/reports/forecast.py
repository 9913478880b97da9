"""A forecast as tables, charts and JSON. Vols are in percent, and all of it is marked MODEL."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from core.analytics.forecast.forecast import Forecast, TenorForecast
from core.analytics.forecast.market import Gap, gaps
from core.analytics.forecast.record import REALISED, Score, Track
from core.market.conventions import find_conventions
from core.models.forecast.quotes import QUOTES
from core.quotes.spot_days import is_recent
from core.reports.forecast_charts import term_chart, track_charts
from core.reports.model import Cell, Column, Figure, Report, Row, Table
from core.reports.smiles import VOL_UNIT
from core.reports.writers.records import table_records
from core.surface.flags import Flag, flag_words
from core.surface.grid.surface import Surface

MODEL = "MODEL"
TABLES = ("tenors", "scorecard", "parameters", "track", "breaks")
_NOTABLE_BIAS = 0.25  # of the whole error
_BAND = "95% band, from the parameters' errors alone. The scorecard has the real error"


@dataclass(frozen=True)
class ModelReport(Report):
    leading: Sequence[str] = ()  # those of the notes that must be read before any number
    is_doubtful: bool = False  # more is wrong than the model's own weakness
    is_quoted: bool = False  # a market's vols stand beside the model's

    @property
    def warnings(self) -> list[str]:
        return [*super().warnings, MODEL]


def forecast_report(found: Forecast, surface: Surface | None = None) -> ModelReport:
    """`surface` is the market that it stands beside."""
    against, staleness = gaps(found, surface), _staleness(found, surface)
    told = [*staleness, *verdicts(found, against)]
    closes = f"{found.returns:,} returns, {found.first_close:%d %b %Y} to {found.last_close:%d %b %Y}"
    status = [found.source, closes, f"spot {found.spot:.6g}", f"{found.conventions} conventions"]
    if surface and is_recent(found.last_close, surface.trade_date):
        status.append(f"market: {surface.side.title()} of {surface.trade_date:%d %b %Y}")
    charts = [term_chart(found, against), *(track_charts(found.track) if len(found.track.days) > 1 else ())]
    title = f"{found.pair} Forecast by {found.model.title}"
    return ModelReport(
        title,
        _tables(found, against),
        charts,
        notes=[*told, *found.notes],
        status=" · ".join(status),
        simulated=found.simulated,
        file_stem=f"{title} {found.last_close}",
        record=partial(_record, found),
        leading=[*told, *found.warnings],
        is_doubtful=bool(staleness) or found.is_doubtful,
        is_quoted=_is_quoted(against),
    )


def _tables(found: Forecast, against: Sequence[Gap]) -> list[Table]:
    """Named by TABLES; those that have rows."""
    tables = tenor_table(found, against), score_table(found), parameter_table(found), track_table(found.track)
    context = {"date": found.last_close.isoformat(), "pair": found.pair, "model": found.model.name}
    named = zip(TABLES, (*tables, break_table(found)), strict=True)
    return [replace(table, context=context, name=name) for name, table in named if table.rows]


def _staleness(found: Forecast, surface: Surface | None) -> list[str]:
    if surface is None or is_recent(found.last_close, surface.trade_date):
        return []
    return [f"All here is as of {found.last_close}, which is too far from the listed prices of {surface.trade_date}."]


def verdicts(found: Forecast, against: Sequence[Gap]) -> list[str]:
    """The gap, and how far the model is to be trusted, in a sentence each."""
    tenor, words = found.scorecard.tenor, []
    if gap := next((one for one in against if one.tenor == tenor and math.isfinite(one.gap)), None):
        row = found.at(tenor)
        words.append(
            f"{tenor} ATM at {100 * gap.market:.2f} is {abs(100 * gap.gap):.2f} {'above' if gap.gap > 0 else 'below'} "
            f"the forecast of {100 * row.forecast:.2f}: {_verdict_words(gap)}."
        )
    if scores := [one for one in found.scorecard.scores if one.target == REALISED]:
        words.append(
            f"Out of sample, as a forecast of {tenor} realised vol, it {', and '.join(map(_against, scores))}."
        )
        longest = max(scores, key=lambda one: one.days)
        if abs(longest.bias) > _NOTABLE_BIAS * longest.model_error and math.isfinite(longest.p_value):
            words.append(
                f"It ran {abs(100 * longest.bias):.2f} too {'high' if longest.bias > 0 else 'low'} on average."
            )
    return words


def _verdict_words(gap: Gap) -> str:
    grounds = gap.grounds
    if grounds.lacking:
        return f"no verdict, as {grounds.lacking}"
    error, unbiased = f"the model's error of {100 * grounds.error:.2f}", gap.gap + grounds.bias
    without_bias = f"{abs(100 * unbiased):.2f} {'above' if unbiased > 0 else 'below'} with its bias taken out"
    if gap.verdict:
        return f"{gap.verdict}, by this model. That is beyond {error}, and is {without_bias}"
    if abs(gap.gap) <= grounds.error:
        return f"no verdict, as that is within {error}"
    return f"no verdict, as it is {without_bias}, against {error}"


def _against(score: Score) -> str:
    verb = {"wins": "beats", "loses": "loses to", "is level": "is level with"}.get(score.verdict)
    errors = f"error {100 * score.model_error:.2f} against {100 * score.rival_error:.2f}"
    return f"{verb} {score.rival} ({errors})" if verb else f"has too few days against {score.rival} to tell"


def _is_quoted(against: Sequence[Gap]) -> bool:
    return any(math.isfinite(one.market) for one in against)


def fit_flags(row: TenorForecast) -> list[str]:
    found = {
        "AT_BOUNDS": row.estimate.at_bounds,
        "NOT_STATIONARY": not row.stationary,
        "FOLLOWS_SPOT": row.follows_spot,
    }
    return [flag for flag, holds in found.items() if holds]


def tenor_table(found: Forecast, against: Sequence[Gap]) -> Table:
    quoted = _is_quoted(against)
    strangle = "Broker strangle" if find_conventions(found.conventions).market_strangle else "Smile strangle"
    columns = [
        Column("name", "Tenor"),
        Column("forecast", "Forecast", 2, "Realised vol", hint="The vol that the model expects over the tenor"),
        Column("forecast_band", "±", 2, "Realised vol", hint=_BAND),
        Column("market_atm", "ATM", 2, "Market", hint="Its ATM vol"),
        Column("gap", "The gap", 2, "Market", True, hint="Market less forecast"),
    ]
    for name in QUOTES:
        hint = {"RR": "Call minus put", "BF": strangle}.get(name[:2], "Delta-neutral straddle")
        columns += [Column(name, name, 2, MODEL, hint=hint), Column(f"{name}_band", "±", 2, MODEL, hint=_BAND)]
    columns += [Column("low", "", 2), Column("high", "", 2), Column("flags", ""), Column("verdict", "", added=True)]
    rows = []
    for row, gap in zip(found.tenors, against, strict=True):
        vols = [row.forecast, row.forecast_band, gap.market, gap.gap, *np.column_stack([row.quotes, row.bands]).flat]
        vols += [row.quotes[0] - row.bands[0], row.quotes[0] + row.bands[0]]
        doubt = 0 if row.stationary and not row.follows_spot else Flag.POOR_FIT.value
        no_verdict = Flag.INSIDE_BAND if math.isfinite(gap.gap) and not gap.verdict else 0
        flags = (0, doubt, 0, gap.flags, gap.flags | doubt | no_verdict)
        words = ";".join(filter(None, (*fit_flags(row), flag_words(gap.flags))))
        cells: list[Cell] = [row.name, *(100.0 * float(vol) for vol in vols), words, gap.verdict]
        rows.append(Row(cells, (*map(int, flags), *(doubt, 0) * len(QUOTES), 0, 0, 0, 0)))
    title = f"{found.pair} {'forecast' if quoted else 'indicative grid'}, {MODEL}"
    remark = f"A gap marked ≈ has no verdict. Only {found.scorecard.tenor} is scored, so only its gap is judged."
    table = Table(title, columns, rows, VOL_UNIT, remark=remark if quoted else "", index=["name"])
    # The market's columns take the room of the 10Δ bands.
    return table.hiding("RR10_band", "BF10_band") if quoted else table.hiding("market_atm", "gap")


def score_table(found: Forecast) -> Table:
    card = found.scorecard
    columns = [
        Column("target", "Target"),
        Column("rival", "Against"),
        Column("model_rmse", "Model", 2, "Error", hint="Root mean square, in vol points"),
        Column("rival_rmse", "Rival", 2, "Error"),
        Column("verdict", "The model"),
        Column("statistic", "DM", 1, signed=True, hint="Diebold-Mariano. Positive where the model does worse"),
        Column("p_value", "p", 3, hint="The chance of so large a difference between two equals"),
        Column("days", "Days", 0),
        Column("bias", "", 2),
        Column("first", ""),
        Column("last", ""),
    ]
    rows = []
    for one in card.scores:
        errors = 100.0 * one.model_error, 100.0 * one.rival_error
        test = one.verdict, one.statistic, one.p_value
        rows.append(Row((one.target, one.rival, *errors, *test, one.days, 100.0 * one.bias, one.first, one.last)))
    fitted = f", fitted up to {card.fitted_until:%d %b %Y}" if card.fitted_until else ""
    return Table(f"Scorecard at {card.tenor}, out of sample{fitted}", columns, rows, "vol points")


def parameter_table(found: Forecast) -> Table:
    estimate = found.estimate
    columns = [Column("parameter", "Parameter"), Column("value", "Value", 0), Column("error", "Standard error", 0)]
    lines = zip(estimate.names, estimate.values.tolist(), estimate.errors.tolist(), strict=True)
    rows = [Row((name, _figure(value), _figure(error) if error else None)) for name, value, error in lines]
    if math.isfinite(estimate.log_likelihood):
        rows.append(Row(("log-likelihood", Figure(estimate.log_likelihood, 1), None)))
    return Table(
        "Parameters" + f" of {found.scorecard.tenor}" * found.model.by_tenor,
        columns,
        rows,
        "per year" if found.breaks else "per step",
        index=["parameter"],
    )


def _figure(value: float) -> Cell:
    """To four figures, and twelve decimals at most."""
    return Figure(value, min(max(3 - math.floor(math.log10(abs(value))), 0), 12) if value else 0)


def track_table(track: Track) -> Table:
    names = ("forecast", "implied", "gap", "realised")
    columns = [Column("close", "Date"), *(Column(name, name.title(), 2, signed=name == "gap") for name in names)]
    vols = (100.0 * np.column_stack([getattr(track, name) for name in names])).tolist()
    rows = [Row((day, *values)) for day, values in zip(track.days, vols, strict=True)]
    return Table(f"{track.tenor} through time", columns, rows[::-1], VOL_UNIT, printed=False, index=["close"])


def break_table(found: Forecast) -> Table:
    columns = [
        Column("name", "Tenor"),
        Column("premium", "Over spot", 3, "The whole forward", True),
        Column("chance", "Chance", 1, "The whole forward", hint="If all of the forward's distance from spot prices it"),
        Column("bias", "Over parity", 3, "Beyond the two rates", True),
        Column("chance_beyond_parity", "Chance ", 1, "Beyond the two rates", hint="If only what the rates leave does"),
    ]
    rows = [Row((one.tenor, *(100.0 * part for part in list(asdict(one).values())[1:]))) for one in found.breaks]
    remark = "If spot either stays or moves once by that much. It is a price, with the market's risk premium in it."
    return Table(
        f"Chance of a break of {100 * found.break_size:+g}%", columns, rows, "%", remark=remark, index=["name"]
    )


def _record(found: Forecast, report: Report) -> dict[str, Any]:
    rows = {name: table_records(replace(table, context={})) for name, table in report.named.items() if name != "track"}
    for record, row in zip(rows["tenors"], found.tenors, strict=True):
        record["flags"] = ";".join(filter(None, (*report.warnings, record["flags"])))
        record |= {"parameters": row.estimate.parameters} if found.model.by_tenor else {}
    estimate, worst = found.estimate, dict.fromkeys(flag for row in found.tenors for flag in fit_flags(row))
    return {
        "pair": found.pair,
        "model": found.model.name,
        "flags": [*report.warnings, *worst],
        "source": found.source,
        "first_close": found.first_close,
        "last_close": found.last_close,
        "spot": found.spot,
        "conventions": found.conventions,
        "returns": found.returns,
        "parameters": estimate.parameters,
        "standard_errors": dict(zip(estimate.names, estimate.errors.tolist(), strict=True)),
        "log_likelihood": estimate.log_likelihood,
        "persistence": max(row.persistence for row in found.tenors),
        "tenors": rows["tenors"],
        "scorecard_tenor": found.scorecard.tenor,
        "scorecard": rows.get("scorecard", []),
        **({"break_size": 100.0 * found.break_size, "breaks": rows["breaks"]} if found.breaks else {}),
        "notes": list(report.notes),
    }
