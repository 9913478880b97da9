"""All pages, in the order of the navigation: CME's five views first."""

from core.errors import NotFoundError
from pages import bam, bid_ask, data, full, quality, summary, tenor
from pages.page import Page

GROUPS: tuple[tuple[Page, ...], ...] = (
    (summary.PAGE, tenor.PAGE, full.PAGE, bid_ask.PAGE, bam.PAGE),
    (quality.PAGE,),
    (data.PAGE,),
)
PAGES = {page.route: page for group in GROUPS for page in group}
ACTIONS = data.ACTIONS


def find_page(route: str) -> Page:
    try:
        return PAGES[route.rstrip("/") or "/"]
    except KeyError:
        raise NotFoundError(f"There is no page at {route}. Choose a view above.") from None
