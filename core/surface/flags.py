"""Why a number needs care, and why a quote was not used."""

from enum import IntEnum
from functools import cache

from core.models.smile import blend


class Flag(IntEnum):
    """Bits of a cell's flags."""

    OUTSIDE_QUOTES = blend.OUTSIDE_QUOTES
    CALENDAR_ARBITRAGE = blend.CALENDAR_ARBITRAGE
    BUTTERFLY_ARBITRAGE = blend.BUTTERFLY_ARBITRAGE
    EXTRAPOLATED = 1 << 3
    THIN = 1 << 4
    POOR_FIT = 1 << 5
    CROSSED_MID = 1 << 6
    IMPLIED_FUTURE = 1 << 7
    PARITY_MISMATCH = 1 << 8
    FORWARD_MISMATCH = 1 << 9
    UNDISCOUNTED = 1 << 10
    NO_FIT = 1 << 11
    OUT_OF_RANGE = 1 << 12
    NO_STRIKE = 1 << 13
    DOUBTFUL_DATE = 1 << 14
    OUT_OF_LINE = 1 << 15
    FAR_OFF_LINE = 1 << 16
    WINGS_ONLY = 1 << 17
    WIDE_FUTURE = 1 << 18
    # Of a change or a difference, never of a surface:
    STOOD_STILL = 1 << 19
    INSIDE_BAND = 1 << 20

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", "-")

    @property
    def explanation(self) -> str:
        return _EXPLANATIONS[self]


_EXPLANATIONS = {
    Flag.OUTSIDE_QUOTES: "The strike lies beyond the quotes that were fitted.",
    Flag.CALENDAR_ARBITRAGE: "Calendar arbitrage: total variance is lower than at the listed expiry before.",
    Flag.BUTTERFLY_ARBITRAGE: "Butterfly arbitrage: the smile implies a negative density here.",
    Flag.EXTRAPOLATED: "Extrapolated: no listed expiry on both sides of this date.",
    Flag.THIN: "Thin: too few quotes, so the smile's shape is borrowed.",
    Flag.POOR_FIT: "Poor fit: the smile misses its quotes by more than ticks and spreads explain.",
    Flag.CROSSED_MID: "This side's fit crossed Mid, so Mid's value is shown.",
    Flag.IMPLIED_FUTURE: "The future is implied by put-call parity.",
    Flag.PARITY_MISMATCH: "Put-call parity and the quoted future disagree.",
    Flag.FORWARD_MISMATCH: "The spot, forwards or rates given are far from what the futures and options imply.",
    Flag.UNDISCOUNTED: "No USD rate was given or could be implied; zero is used.",
    Flag.NO_FIT: "This expiry has no usable fit.",
    Flag.OUT_OF_RANGE: "More than 31 days past the last listed expiry.",
    Flag.NO_STRIKE: "No strike on this smile has that delta.",
    Flag.DOUBTFUL_DATE: "The trade date is in doubt: series that expired before it still have time value.",
    Flag.OUT_OF_LINE: "Out of line: this series disagrees with the sound series beside it.",
    Flag.FAR_OFF_LINE: "Rests on a series past one year that is off the monthlies' line; such marks are often frozen.",
    Flag.WINGS_ONLY: "No quote near the money: ATM is drawn from the wings alone.",
    Flag.WIDE_FUTURE: "The future is quoted wide, and put-call parity cannot place it.",
    Flag.STOOD_STILL: "Rests on a series that stood still while its neighbours moved.",
    Flag.INSIDE_BAND: "Inside its band: interpolation and ticks alone could explain it.",
}
ARBITRAGE = Flag.CALENDAR_ARBITRAGE | Flag.BUTTERFLY_ARBITRAGE


@cache
def flags_in(bits: int) -> tuple[Flag, ...]:
    return tuple(flag for flag in Flag if bits & flag)


def flag_words(bits: int) -> str:
    return ";".join(flag.word for flag in flags_in(int(bits)))


def explain_flags(bits: int) -> str:
    return " ".join(flag.explanation for flag in flags_in(int(bits)))


class Reason(IntEnum):
    """What became of a quote on one side. The first that applies is kept."""

    USED = 0
    OTHER_EXERCISE = 1
    EXPIRED = 2
    BAD_STRIKE = 3
    CABINET = 4
    NO_PRICE = 5
    CONFLICTING_ROWS = 6
    ONE_SIDED = 7
    CROSSED = 8
    NO_FUTURE = 9
    BELOW_INTRINSIC = 10
    ABOVE_BOUND = 11
    IN_THE_MONEY = 12
    UNDER_TWO_TICKS = 13
    OUTLIER = 14
    OFF_PARITY = 15
    NO_FIT = 16
    WRONG_UNITS = 17

    @property
    def label(self) -> str:
        return _LABELS.get(self, self.name.lower().replace("_", " "))


_LABELS = {
    Reason.OTHER_EXERCISE: "other exercise style",
    Reason.EXPIRED: "expires on or before the trade date",
    Reason.BAD_STRIKE: "strike is zero or implausible",
    Reason.CABINET: "cabinet price",
    Reason.ONE_SIDED: "no bid or no ask",
    Reason.CROSSED: "crossed bid and ask",
    Reason.NO_FUTURE: "no future, quoted or implied",
    Reason.BELOW_INTRINSIC: "below intrinsic value",
    Reason.ABOVE_BOUND: "above the no-arbitrage bound",
    Reason.UNDER_TWO_TICKS: "under twice the smallest increment",
    Reason.OFF_PARITY: "in the money and off put-call parity",
    Reason.NO_FIT: "its expiry's fit failed",
    Reason.WRONG_UNITS: "its expiry's parity slope is impossible",
}
# These point at a fault in the data. The other reasons are routine.
FAULTS = (
    Reason.BAD_STRIKE,
    Reason.CONFLICTING_ROWS,
    Reason.CROSSED,
    Reason.BELOW_INTRINSIC,
    Reason.ABOVE_BOUND,
    Reason.OUTLIER,
    Reason.OFF_PARITY,
)
