"""The pages, one to a file, in the groups and the order of the header: CME's five views first."""

from components.page import Page
from core.errors import NotFoundError
from pages import (
    bam,
    bid_ask,
    board,
    chain,
    compare,
    data,
    distribution,
    exotics,
    forecast,
    full,
    history,
    models,
    price,
    quality,
    summary,
    tenor,
)

GROUPS: dict[str, tuple[Page, ...]] = {
    "": (summary.PAGE, tenor.PAGE, full.PAGE, bid_ask.PAGE, bam.PAGE),
    "Market": (board.PAGE, chain.PAGE, quality.PAGE, compare.PAGE),
    "Pricing": (
        price.PAGE,
        exotics.PAGE,
    ),
    "Analysis": (distribution.PAGE, history.PAGE, models.PAGE, forecast.PAGE),
    "Data": (data.PAGE,),
}
PAGES = {page.route: page for group in GROUPS.values() for page in group}


def find_page(route: str) -> Page:
    try:
        return PAGES[route.rstrip("/") or "/"]
    except KeyError:
        raise NotFoundError(f"There is no page at {route}. Choose a view above.") from None
