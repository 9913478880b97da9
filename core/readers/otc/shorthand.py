"""Bid and ask in one cell, where a dealer may leave out of the ask what it shares with the bid."""

import re

_SHORT = re.compile(r"(?P<bid>(?P<minus>-)?\+?\d*[.,](?P<decimals>\d+))/(?P<ask>\d{1,3})")
_UNSIGNED = re.compile(r"-(\d*[.,]\d+)/(\d*[.,]\d+)")
_NEAR = 1.0  # vols: a whole number this little above the bid is the ask in full


def spelt_out(parts: list[str]) -> tuple[list[str], str]:
    """The bid and ask in full, or nothing where they are in doubt; and what to say about them, after the cell."""
    text = "/".join(parts)
    if unsigned := _UNSIGNED.fullmatch(text):
        below, above = map(_number, unsigned.groups())
        is_odd = 0.0 < above < below and below + above > _NEAR
        return parts, f"is read as reaching across zero. If the ask is -{parts[1]}, write its sign." * is_odd
    if (short := _SHORT.fullmatch(text)) is None:
        return parts, ""
    bid, digits = _number(short["bid"]), short["ask"]
    replaces_decimals = len(digits) == len(short["decimals"]) and not short["minus"]
    if 0.0 <= int(digits) - bid <= _NEAR and digits == str(int(digits)):
        return parts, f"is read in full, with an ask of {digits}." * replaces_decimals
    if not replaces_decimals:
        return [], "may be dealers' shorthand; the cell is left out. Write the ask in full, with its decimals."
    ask = f"{int(bid) + (digits <= short['decimals'])}.{digits}"
    return [parts[0], ask], f"is read as dealers' shorthand for {parts[0]}/{ask}."


def _number(text: str) -> float:
    return float(text.replace(",", "."))
