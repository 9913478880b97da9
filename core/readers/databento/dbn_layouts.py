"""Where the fields that we use lie in Databento's records. A version of DBN fixes them for good."""

from typing import Any

import numpy as np

DEFINITION_RTYPE, STATISTIC_RTYPE = 19, 24
_QUOTE_RTYPES = (1, 195, 196)  # mbp-1, bbo-1s and bbo-1m

# Each field's type and offset in bytes, in DBN versions 1, 2 and 3.
_DEFINITION = {
    "ts_recv": [("<u8", 16)] * 3,
    "expiration": [("<u8", 40)] * 3,
    "strike_price": [("<i8", 328), ("<i8", 112), ("<i8", 104)],
    "raw_symbol": [("S22", 200), ("S71", 200), ("S71", 238)],
    "asset": [("S7", 248), ("S7", 297), ("S11", 335)],
    "underlying": [("S21", 300), ("S21", 349), ("S21", 391)],
    "instrument_class": [("S1", 325), ("S1", 374), ("S1", 487)],
    "security_update_action": [("S1", 349), ("S1", 382), ("S1", 493)],
    "user_defined_instrument": [("S1", 353), ("S1", 386), ("S1", 497)],
}
_STATISTIC = {
    "ts_recv": [("<u8", 16)] * 3,
    "ts_ref": [("<u8", 24)] * 3,
    "price": [("<i8", 32)] * 3,
    "quantity": [("<i4", 40), ("<i4", 40), ("<i8", 40)],
    "stat_type": [("<u2", 52), ("<u2", 52), ("<u2", 56)],
    "update_action": [("u1", 56), ("u1", 56), ("u1", 60)],
    "stat_flags": [("u1", 57), ("u1", 57), ("u1", 61)],
}
_QUOTE = {
    "flags": [("u1", 30)] * 3,
    "ts_recv": [("<u8", 32)] * 3,
    "bid_px_00": [("<i8", 48)] * 3,
    "ask_px_00": [("<i8", 56)] * 3,
}


def _layout(fields: dict[str, list[tuple[str, int]]], version: int, size_bytes: int) -> np.dtype[Any]:
    formats, offsets = zip(("<u4", 4), *(places[version - 1] for places in fields.values()), strict=True)
    names = ["instrument_id", *fields]
    return np.dtype({"names": names, "formats": formats, "offsets": offsets, "itemsize": size_bytes})


# By version, then `rtype`.
LAYOUTS = {
    version: {
        DEFINITION_RTYPE: _layout(_DEFINITION, version, definition_bytes),
        STATISTIC_RTYPE: _layout(_STATISTIC, version, statistic_bytes),
        **dict.fromkeys(_QUOTE_RTYPES, _layout(_QUOTE, version, 80)),
    }
    for version, definition_bytes, statistic_bytes in ((1, 360, 64), (2, 400, 64), (3, 520, 80))
}
