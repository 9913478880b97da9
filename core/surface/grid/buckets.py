"""The columns of a grid."""

import re

from core.errors import InputError

ATM = "ATM"
_WING_DELTAS = (5, 10, 15, 20, 25, 30, 35, 40)
BUCKETS = (*(f"{delta}P" for delta in _WING_DELTAS), ATM, *(f"{delta}C" for delta in reversed(_WING_DELTAS)))
STRUCTURES = ("RR25", "RR10", "BF25", "BF10")
COLUMNS = BUCKETS + STRUCTURES
_BUCKET = re.compile(r"(\d{1,2}(?:\.\d+)?)\s*(?:D|Δ|DELTA)?\s*(P|C)(?:UT|ALL)?")


def lookup_delta(bucket: str) -> float | None:
    """`25P` is −0.25, `12.5 delta call` is 0.125, and `ATM` is 0; None for anything else."""
    word = bucket.strip().upper()
    if word in (ATM, "50Δ", "50D", "DNS"):
        return 0.0
    match = _BUCKET.fullmatch(word)
    if match is None or not float(match[1]):
        return None
    return float(match[1]) / (100.0 if match[2] == "C" else -100.0)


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
