"""The columns of a grid."""

from core.errors import InputError
from core.trades.grammar import lookup_delta

ATM = "ATM"
_WING_DELTAS = (5, 10, 15, 20, 25, 30, 35, 40)
BUCKETS = (*(f"{delta}P" for delta in _WING_DELTAS), ATM, *(f"{delta}C" for delta in reversed(_WING_DELTAS)))
STRUCTURES = ("RR25", "RR10", "BF25", "BF10")
COLUMNS = BUCKETS + STRUCTURES


def parse_delta(bucket: str) -> float:
    delta = lookup_delta(bucket)
    if delta is None:
        raise InputError(f"{bucket!r} is not a delta. Write it like 25P, 10C or ATM.")
    return delta


def bucket_name(delta: float) -> str:
    return f"{abs(delta) * 100:g}{'C' if delta > 0 else 'P'}" if delta else ATM


def legs_of(column: str) -> tuple[str, ...]:
    """The buckets that a column is made of."""
    if column[:2] not in ("RR", "BF"):
        return (column,)
    put, call = f"{column[2:]}P", f"{column[2:]}C"
    return (put, call) if column.startswith("RR") else (put, ATM, call)


BUCKET_DELTAS = tuple(parse_delta(bucket) for bucket in BUCKETS)
