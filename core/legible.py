"""File names that are not UTF-8, as text that can be shown and stored."""

import codecs
import re

_STRAY = re.compile("[\ud800-\udfff]")
LEGIBLY = "legibly"  # as `errors`, for a stream that writes UTF-8


def legible(text: str) -> str:
    """Python holds each undecodable byte of a name as a surrogate, which no page or file can take.

    Such a byte is read as Western European, the likeliest encoding, so that `cl\\xf4ture` becomes `clôture`.
    """
    return text if text.isascii() else _STRAY.sub(_letter, text)


def _letter(stray: re.Match[str]) -> str:
    byte = ord(stray[0]) - 0xDC00
    return bytes([byte]).decode("cp1252", "replace") if 0x80 <= byte <= 0xFF else "\N{REPLACEMENT CHARACTER}"


def _encode_legibly(error: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    return legible(error.object[error.start : error.end]).encode(), error.end


codecs.register_error(LEGIBLY, _encode_legibly)
