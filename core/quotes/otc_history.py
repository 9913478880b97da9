"""All of a user's OTC runs, read as one history. See docs/compare.md."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

from core.errors import NotFoundError
from core.market.conventions import find_conventions
from core.quotes.otc_run import OtcQuote, OtcRun, Strangle
from core.words import counted, with_the_rest

_NOTES_KEPT = 12  # a year of daily files would otherwise bring a note each


class Terms(NamedTuple):
    """What a quote means. Quotes in different terms are never joined."""

    conventions: str
    strangle: Strangle

    @classmethod
    def of(cls, run: OtcRun) -> "Terms":
        return cls(run.conventions, run.strangle)

    @property
    def key(self) -> str:
        """For URLs."""
        return f"{self.conventions}-{self.strangle}"

    def __str__(self) -> str:
        return f"{self.conventions}, {self.strangle} fly"


class Sourced(NamedTuple):
    quote: OtcQuote
    run: OtcRun


@dataclass(frozen=True, eq=False)
class OtcHistory:
    """For each date, pair, tenor and column, the quote that was added last stands.

    In each method, `asked` is a run's id, the key of some terms, or empty for the terms that suit the day and pair.
    """

    runs: Sequence[OtcRun]  # in the order of their adding

    @cached_property
    def terms(self) -> list[Terms]:
        """The latest first. The kind of strangle sets runs apart only where they quote a butterfly."""
        with_flies = [Terms.of(run) for run in reversed(self.runs) if _has_fly(run.quotes)]
        by_conventions = {terms.conventions: terms for terms in [*map(Terms.of, self.runs), *reversed(with_flies)]}
        latest_first = map(Terms.of, reversed(self.runs))
        return list(
            dict.fromkeys(own if own in with_flies else by_conventions[own.conventions] for own in latest_first)
        )

    def run(self, run_id: str) -> OtcRun:
        for run in self.runs:
            if run.id == run_id:
                return run
        raise NotFoundError(f"No OTC run has the id {run_id!r}. It may have been deleted.")

    def terms_of(self, run: OtcRun) -> Terms:
        """The terms that a run is counted under."""
        own = Terms.of(run)
        return own if own in self.terms else next(one for one in self.terms if one.conventions == own.conventions)

    def on(self, day: date, pair: str, asked: str = "") -> OtcRun | None:
        """The quotes of one day and pair. Where there are none, those of other days, so that an error can name them."""
        chosen = self._chosen(day, pair, asked)
        if not isinstance(chosen, Terms):
            return chosen and replace(chosen, notes=(*self._omissions(day, pair, asked), *chosen.notes))
        if not (standing := self.standing(day, pair, chosen)):
            return self._whole(chosen)
        run, sources = self._joined(standing, chosen), self._sources(standing)
        joined = [f"These quotes are the latest of {len(sources)} runs ({run.name})."] if len(sources) > 1 else []
        return replace(run, notes=(*self._omissions(day, pair, asked), *joined, *run.notes))

    def over_time(self, day: date, pair: str, asked: str = "") -> OtcRun | None:
        """The quotes of every day, in the terms that `on` gives for this one."""
        chosen = self._chosen(day, pair, asked)
        if not isinstance(chosen, Terms):
            replaced = chosen and _replaced_words(len(chosen.quotes) - self.standing_counts[chosen.id])
            return replace(chosen, notes=(replaced, *chosen.notes)) if chosen and replaced else chosen
        run = self._whole(chosen)
        if apart := [other for other, name in self._by_day if name == pair and not run.on(other, pair)]:
            words = f"Left out: {counted(len(apart), 'day')} quoted in other terms than {chosen}. The menu has those."
            return replace(run, notes=(words, *run.notes))
        return run

    def cautions(self, day: date, pair: str, asked: str = "") -> list[str]:
        """For a page that shows the quotes that `on` gives, but not their terms or their notes."""
        run, cautions = self.on(day, pair, asked), self._omissions(day, pair, asked)
        if run and run.on(day, pair) and _is_cmes_page(run):
            cautions.insert(0, "They are in the terms of CME's own page. A copy of that page is no dealer's quote.")
        return cautions

    def _omissions(self, day: date, pair: str, asked: str) -> list[str]:
        """Why the quotes that `on` gives are not all that was last said of this day and pair."""
        chosen = self._chosen(day, pair, asked)
        if chosen is None:
            return []
        if not isinstance(chosen, Terms):
            own = [one for one in self.standing(day, pair, self.terms_of(chosen)) if one.run is chosen]
            return list(filter(None, [_replaced_words(len(chosen.quotes_on(day, pair)) - len(own))]))
        cautions = [
            f"Not mixed in: {counted(count, 'quote')} of this day in other terms ({terms})."
            for terms, count in self.kept_apart(day, pair, chosen).items()
        ]
        if clashes := _clashes(self.standing(day, pair, chosen)):
            cautions.append(
                f"For {', '.join(clashes)}, one run gives a put or a call and another an RR or a BF. "
                "The OTC smile follows the put and the call. To correct it, give both, or both RR and BF."
            )
        return cautions

    def kept_apart(self, day: date, pair: str, terms: Terms) -> Counter[Terms]:
        """How many standing quotes of a day and pair cannot be joined to those in these terms."""
        joinable = self._joinable(day, pair, terms)
        apart = {
            (found.run.id, found.quote.tenor, found.quote.column): self.terms_of(found.run)
            for other in self.terms
            for found in self.standing(day, pair, other)
            if found.run not in joinable
        }
        return Counter(apart.values())

    @cached_property
    def standing_counts(self) -> Counter[str]:
        """By a run's id, how many of its quotes no later run has replaced."""
        return self.counts_on(self._by_day)

    def counts_on(self, days_and_pairs: Iterable[tuple[date, str]]) -> Counter[str]:
        """As `standing_counts`, of some days and pairs."""
        return Counter(
            found.run.id
            for day, pair in days_and_pairs
            for terms in self.terms
            for found in self.standing(day, pair, terms)
            if self.terms_of(found.run) == terms
        )

    def _chosen(self, day: date, pair: str, asked: str) -> OtcRun | Terms | None:
        if asked:
            return next((terms for terms in self.terms if terms.key == asked), None) or self.run(asked)
        # Most of the day's latest quotes decide, so a run added again in other terms wins and a stray quote does not.
        # A copy of CME's page is added as a check, so it must not displace a dealer's quotes on Board and Price.
        runs = self._by_day.get((day, pair), [])
        latest = _latest([run for run in runs if not _is_cmes_page(run)] or runs, day, pair)

        def fit(terms: Terms) -> tuple[int, bool]:
            joinable = self._joinable(day, pair, terms)
            has_pair = any(pair in run.pairs and self.terms_of(run) == terms for run in self.runs)
            return sum(found.run in joinable for found in latest), has_pair

        return max(self.terms, key=fit, default=None)

    def _joinable(self, day: date, pair: str, terms: Terms) -> list[OtcRun]:
        return [
            run
            for run in self._by_day.get((day, pair), [])
            if run.conventions == terms.conventions
            and (run.strangle == terms.strangle or not _has_fly(run.quotes_on(day, pair)))
        ]

    def standing(self, day: date, pair: str, terms: Terms) -> list[Sourced]:
        return _latest(self._joinable(day, pair, terms), day, pair)

    def _whole(self, terms: Terms) -> OtcRun:
        if terms not in self._wholes:
            standing = [found for day, pair in self._by_day for found in self.standing(day, pair, terms)]
            self._wholes[terms] = self._joined(standing, terms)
        return self._wholes[terms]

    def _sources(self, standing: Sequence[Sourced]) -> list[OtcRun]:
        """The latest first."""
        present = {found.run for found in standing}
        return [run for run in reversed(self.runs) if run in present]

    def _joined(self, standing: Sequence[Sourced], terms: Terms) -> OtcRun:
        sources = self._sources(standing)
        quoted = {(run, quote.day, quote.pair, quote.tenor) for quote, run in standing}
        # A stated expiry lasts while any quote that came with it does.
        stated = {one[:3]: one for run in sources[::-1] for one in run.stated_expiries if (run, *one[:3]) in quoted}
        names = list(dict.fromkeys(run.name for run in sources)) or [str(terms)]
        name = with_the_rest(names[:2], len(names))
        notes = list(dict.fromkeys(note for run in sources for note in run.notes))
        if len(sources) > 1 and len(notes) > _NOTES_KEPT:
            notes[_NOTES_KEPT:] = [f"The runs have {counted(len(notes) - _NOTES_KEPT, 'more note')}. Choose one alone."]
        quotes = tuple(sorted(found.quote for found in standing))
        return OtcRun(name, quotes, *terms, tuple(notes), stated_expiries=tuple(sorted(stated.values())))

    @cached_property
    def _wholes(self) -> dict[Terms, OtcRun]:
        return {}

    @cached_property
    def _by_day(self) -> dict[tuple[date, str], list[OtcRun]]:
        """The runs that quote each day and pair. The same numbers added again correct the terms of the earlier run."""
        quoting: dict[tuple[date, str], list[OtcRun]] = {}
        for run in self.runs:
            for day, pair in run.days_and_pairs:
                earlier = [one for one in quoting.get((day, pair), []) if one.mids(day, pair) != run.mids(day, pair)]
                quoting[day, pair] = [*earlier, run]
        return quoting


def _replaced_words(count: int) -> str:
    words = f"This is one run alone, and later runs have replaced {count:,} of its quotes."
    return f"{words} On Compare, choose all your quotes in the menu." if count else ""


def _is_cmes_page(run: OtcRun) -> bool:
    return find_conventions(run.conventions).screen_columns


def _has_fly(quotes: Iterable[OtcQuote]) -> bool:
    return any(quote.column.startswith("BF") for quote in quotes)


def _forms(column: str) -> tuple[set[str], set[str]]:
    """The two ways to quote the wings at a column's delta: the column's own, then the other."""
    size = column.removeprefix("RR").removeprefix("BF").rstrip("PC")
    legs, structures = {f"{size}P", f"{size}C"}, {f"RR{size}", f"BF{size}"}
    return (legs, structures) if column in legs else (structures, legs)


def _latest(runs: Sequence[OtcRun], day: date, pair: str) -> list[Sourced]:
    """A put and a call say what an RR and a BF do, so either couple replaces the other too."""
    latest: dict[tuple[str, str], Sourced] = {}
    for run in runs:
        for tenor, quotes in run.on(day, pair).items():
            for own, other in map(_forms, quotes if latest else ()):
                for column in other if own <= quotes.keys() else ():
                    latest.pop((tenor, column), None)
            latest |= {(tenor, column): Sourced(quote, run) for column, quote in quotes.items()}
    return list(latest.values())


def _clashes(standing: Sequence[Sourced]) -> list[str]:
    """The tenors whose wings are quoted in one way by one run, and in the other way by another."""
    runs = {(quote.tenor, quote.column): run for quote, run in standing}
    clashing = (
        tenor
        for (tenor, column), run in runs.items()
        if any(runs.get((tenor, other), run) is not run for other in _forms(column)[1])
    )
    return list(dict.fromkeys(clashing))
