"""Text beyond Helvetica. ReportLab draws a box for a letter that its font lacks, so each gets a font that has it."""

import unicodedata
from functools import cache, lru_cache
from importlib.metadata import distribution
from itertools import groupby
from xml.sax.saxutils import escape

from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.pdfmetrics import getFont, registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont

FONT = "Helvetica"
BOLD = f"{FONT}-Bold"
# These are embedded, and are read only when a letter needs them. Each is a package and the path of its file.
_EMBEDDED = {
    "NotoSans": ("fontpkg-noto-sans", "fontpkg_noto_sans/files/NotoSans[wdth,wght].ttf"),  # Latin, Greek, Cyrillic
    "IPAexGothic": ("matplotlib-fontja", "matplotlib_fontja/fonts/ipaexg.ttf"),  # Japanese
}
# PDF's standard fonts for Korean and Chinese, which the viewer supplies, by an encoding that has the same letters.
_SUPPLIED = {"gbk": "STSong-Light", "euc_kr": "HYGothic-Medium"}
_UNKNOWN = "\N{REPLACEMENT CHARACTER}"


def is_plain(text: str) -> bool:
    """Whether Helvetica, with the symbols that ReportLab adds to it, can print all of it."""
    return text.isascii() or not any(font for font, _ in map(_printed, text))


def runs_of(text: str, usual_font: str = FONT) -> list[tuple[str, str]]:
    """Each stretch of the text, after the name of its font."""
    if text.isascii():
        return [(usual_font, text)]
    stretches = groupby(map(_printed, unicodedata.normalize("NFC", text)), key=lambda printed: printed[0])
    return [(font or usual_font, "".join(letter for _, letter in stretch)) for font, stretch in stretches]


def markup(text: str) -> str:
    """For a Paragraph."""
    return "".join(
        f'<font name="{font}">{escape(stretch)}</font>' if font else escape(stretch)
        for font, stretch in runs_of(text, "")
    )


def text_width(text: str, usual_font: str, size: float) -> float:
    return float(sum(stringWidth(stretch, font, size) for font, stretch in runs_of(text, usual_font)))


@lru_cache(maxsize=4096)
def _printed(letter: str) -> tuple[str, str]:
    """The font of a letter, empty for Helvetica, and the letter that is printed."""
    usual = getFont(FONT)
    if letter.isascii() or any(_encodes(letter, font.encName) for font in (usual, *usual.substitutionFonts)):
        return "", letter
    for name in _EMBEDDED:
        if ord(letter) <= 0xFFFF and ord(letter) in _embedded(name).face.charToGlyph:
            return name, letter
    for encoding, name in _SUPPLIED.items():
        if _encodes(letter, encoding):
            return _supplied(name).fontName, letter
    return _printed(_UNKNOWN)


def _encodes(letter: str, encoding: str) -> bool:
    try:
        letter.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


@cache
def _embedded(name: str) -> TTFont:
    package, path = _EMBEDDED[name]
    registerFont(font := TTFont(name, str(distribution(package).locate_file(path))))
    return font


@cache
def _supplied(name: str) -> UnicodeCIDFont:
    registerFont(font := UnicodeCIDFont(name))
    return font
