"""The Bid, Mid and Ask smiles of one tenor."""

from collections.abc import Sequence
from dataclasses import replace

from components.charts import chart_panel
from components.controls import switch
from components.grid import table_panel
from components.page import MAIN, Page, View, tenor_switch
from components.panels import (
    columns,
    notice,
)
from core.desk.context import Context
from core.reports.grids import report_on, sides_table
from core.reports.smiles import bam_chart
from core.surface.grid.surface import Surface
from core.surface.settings import Side

_REMARK = "Puts and calls on {}. RR and BF describe each side's smile; they are not two-way prices for the structures."
_AXES = {"delta": "Delta", "strike": "Strike"}
_SETTLE = {"off": "Live only", "on": "With Settle"}
_NEEDS: tuple[tuple[str, Side], ...] = (("off", "mid"), ("on", "settle"))


def layout(context: Context) -> View:
    surfaces, tenor, shown = context.surfaces, context.tenor, _shown(context)
    axis, settle = context.query.choice("axis", tuple(_AXES)), "on" if shown[-1].side == "settle" else "off"
    disabled = {choice: f"No {side.title()}: {why}." for choice, side in _NEEDS if (why := surfaces.missing.get(side))}
    chart, table = bam_chart(surfaces, tenor, settle == "on", axis == "strike"), sides_table(shown, tenor)
    # Settle is always drawn while it is the chosen side, so leaving it out means going back to a live side.
    to_live = {"side": "mid"} if context.surface.side == "settle" and "mid" in surfaces else {}
    tools = [
        switch("Settle", "settle", _SETTLE, settle, disabled=disabled, also=to_live),
        switch("Axis", "axis", _AXES, axis),
    ]
    body = [
        "off" in disabled and notice(f"Only Settle is drawn: {surfaces.missing['mid']}."),
        table_panel(table, None, _REMARK.format(surfaces.pair.base), tools=tenor_switch(context), name=MAIN),
        columns(chart_panel(chart, tools=tools, name=MAIN), style="fill"),
    ]
    report = report_on(shown[0], f"{tenor} BAM Chart", [table], _side_words(shown))
    return View(body, replace(report, charts=(chart,)))


def _shown(context: Context) -> list[Surface]:
    with_settle = context.surface.side == "settle" or context.query.choice("settle", tuple(_SETTLE)) == "on"
    return [surface for surface in context.surfaces if surface.side != "settle" or with_settle]


def _side_words(shown: Sequence[Surface]) -> str:
    return "/".join(surface.side.title() for surface in shown)


def _status(context: Context) -> tuple[Surface, str]:
    shown = _shown(context)
    return shown[0], _side_words(shown)


PAGE = Page("/bam", "BAM Chart", "5", layout, drills=True, status=_status)
