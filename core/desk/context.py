"""From a URL to the surfaces that it means."""

from dataclasses import dataclass, replace

from core.analytics.history.points import summarise
from core.analytics.history.series import GridChange, grid_change
from core.desk.desk import LATEST, Desk, Selection
from core.desk.query import Query
from core.errors import NotFoundError
from core.feeds.simulated.dealer import otc_run
from core.market.conventions import BASES, CONVENTIONS
from core.market.pairs import find_pair
from core.market.tenors import TENORS
from core.quotes.otc_run import OtcRun
from core.quotes.snapshot import Snapshot
from core.surface.build import Surfaces
from core.surface.grid.surface import Surface
from core.surface.settings import EXERCISES, SIDES, SMILES, Settings, Side


@dataclass(frozen=True)
class Context:
    desk: Desk
    query: Query
    selection: Selection
    settings: Settings
    surfaces: Surfaces
    surface: Surface  # on the chosen side
    substitutions: tuple[str, ...]  # what was asked for and is not there, and what stands in

    @property
    def snapshot(self) -> Snapshot:
        return self.selection.snapshot

    @property
    def tenor(self) -> str:
        row, _ = self.cell
        return self.query.choice("tenor", TENORS, row if row in TENORS else "1M")

    @property
    def cell(self) -> tuple[str, str]:
        """The row and column of the open cell; empty where there is none."""
        row, column = (*self.query.text("cell").split(":"), "")[:2]
        return row, column

    def on_side(self, side: Side) -> "Context":
        return replace(self, surface=self.surfaces[side])

    def otc_run(self) -> OtcRun | None:
        """The simulated market has its own run; else the day's quotes, from the runs that the URL asks for."""
        pair, day = self.surface.pair.name, self.surface.trade_date
        if self.snapshot.simulated:
            return otc_run(self.desk.simulation, self.snapshot.moment, [pair])
        return self.desk.store.otc_runs.history().on(day, pair, self.query.text("otc"))

    def change_since_settlement(self) -> GridChange:
        """Raises NotFoundError where there is no earlier one."""
        before = self.desk.last_settlement(self.surfaces, self.surface, self.settings)
        return grid_change(summarise(before), summarise(self.surface))

    @property
    def key(self) -> str:
        """Names the surface."""
        return f"{self.snapshot.id}:{self.surface.pair.name}:{self.surface.side}:{self.settings.key}"


def open_context(desk: Desk, query: Query, *, exact: bool = False) -> Context:
    """A pair, side or exercise style that the snapshot lacks is an error if `exact`; else another stands in."""
    pair = find_pair(query.text("pair")).name if query.text("pair") else None
    side, exercise = query.optional("side", SIDES), query.optional("exercise", EXERCISES)
    conventions = query.choice("conventions", tuple(CONVENTIONS), desk.defaults.conventions)
    basis = query.optional("basis", BASES)
    selection = desk.select(query.text("snapshot", LATEST), pair)
    snapshot, substitutions = selection.snapshot, []
    if not snapshot.pairs:
        raise NotFoundError("This snapshot holds futures alone. Import the options of the same day.")
    if pair and pair not in snapshot.pairs and not exact:
        substitutions.append(f"This snapshot has no {pair} options, so {snapshot.pairs[0]} is shown.")
        pair = None
    pair = pair or snapshot.pairs[0]
    styles = {
        "american" if series.american else "european" for series in getattr(snapshot.chains.get(pair), "series", ())
    }
    if exercise and exercise not in styles and not exact:
        substitutions.append(f"This snapshot has no {exercise.title()} {pair} series, so the others are shown.")
        exercise = None
    settings = desk.settings(snapshot, conventions, basis, exercise, query.optional("smile", SMILES))
    surfaces = desk.surfaces(snapshot, pair, settings)
    if selection.feed:
        desk.read_ahead.note(query.text("snapshot", LATEST), settings)
    opening = desk.opening_side(selection, surfaces)
    if side and side not in surfaces and not exact:
        substitutions.append(f"There is no {side.title()} here: {surfaces.missing[side]}. {opening.title()} is shown.")
        side = None
    return Context(desk, query, selection, settings, surfaces, surfaces[side or opening], tuple(substitutions))
