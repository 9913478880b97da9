"""All pages, in the order of the navigation: CME's five views first."""

from core.errors import NotFoundError
from pages import bam, bid_ask, compare, data, distribution, full, history, otc_runs, price, quality, summary, tenor
from pages.page import Page

GROUPS: tuple[tuple[Page, ...], ...] = (
    (summary.PAGE, tenor.PAGE, full.PAGE, bid_ask.PAGE, bam.PAGE),
    (quality.PAGE, compare.PAGE, price.PAGE, distribution.PAGE, history.PAGE),
    (data.PAGE,),
)
PAGES = {page.route: page for group in GROUPS for page in group}
ACTIONS = data.ACTIONS | otc_runs.ACTIONS


def find_page(route: str) -> Page:
    try:
        return PAGES[route.rstrip("/") or "/"]
    except KeyError:
        raise NotFoundError(f"There is no page at {route}. Choose a view above.") from None
