"""What the Data page says of spot, forward points and rates that have just been stored."""

from components.nodes import Child
from components.panels import notice
from core.desk import Desk
from core.desk.spot_checks import spot_doubts
from core.market.inputs import MarketInputs
from core.words import counted

_DOUBTS_SHOWN = 3


def stored_inputs_notices(desk: Desk, inputs: MarketInputs) -> Child:
    stored = (
        f"Stored {counted(len(inputs.forwards), 'spot and forward quote')} and {counted(len(inputs.rates), 'rate')}."
    )
    added = inputs.by_key()
    curves = {key[:2] for key in added}
    if kept := [key for key in desk.store.inputs.load().by_key() if key[:2] in curves and key not in added]:
        stored += f" The same curves keep their other tenors: {', '.join(dict.fromkeys(key[2] for key in kept))}."
    if not (doubts := spot_doubts(desk, inputs)):
        return notice(stored)
    more = [f"So are {len(doubts) - _DOUBTS_SHOWN:,} more."] if len(doubts) > _DOUBTS_SHOWN else []
    mend = "Check the number and its date. To correct it, add the right spot alone."
    return notice(" ".join([stored, *doubts[:_DOUBTS_SHOWN], *more, mend]), kind="warning")
