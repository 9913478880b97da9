"""What every result of the library can do: become a DataFrame, a figure, a table in a notebook, or one short line."""

from importlib import import_module
from typing import Any, ClassVar

from core.errors import InputError


def _in_reports(name: str) -> Any:
    """Reports import the results that they lay out, so a result can only look its report up by name, when asked."""
    module, _, function = name.rpartition(".")
    return getattr(import_module(f"core.reports.{module}"), function)


class Result:
    """A subclass names the function of `core.reports` that lays it out.

        class Ladder(Result, report="chain.chain_report"): ...

    That function takes the result, and any options by keyword. Each method here passes its own options on to it.
    """

    __slots__ = ()
    _report_name: ClassVar[str]

    def __init_subclass__(cls, report: str = "") -> None:
        super().__init_subclass__()
        if report:
            cls._report_name = report
        # `@dataclass` writes a repr of every field, unless the class itself already has one.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def to_report(self, **options: Any) -> Any:
        """The `Report` of its tables, charts and notes, from which pages and files are made."""
        return _in_reports(self._report_name)(self, **options)

    def to_frame(self, table: str = "", **options: Any) -> Any:
        """A pandas DataFrame of what its CSV file holds, so vols are in percent. `table` names another table."""
        return _in_reports("writers.frames.table_frame")(self.to_report(**options), table)

    def plot(self, chart: str | int = 0, **options: Any) -> Any:
        """A Plotly figure of its first chart. `chart` picks another, by its place or by words of its title."""
        return _in_reports("writers.figures.report_figure")(self.to_report(**options), chart)

    def _repr_html_(self) -> str:
        return _in_reports("writers.html.to_html")(self.to_report())

    def __repr__(self) -> str:
        name = next(kind.__name__ for kind in type(self).__mro__ if not kind.__name__.startswith("_"))
        try:
            return f"<{name}: {self.to_report().headline}>"
        except InputError as error:  # one damaged snapshot must not stop a list of them from printing
            return f"<{name} that cannot be shown: {error}>"
