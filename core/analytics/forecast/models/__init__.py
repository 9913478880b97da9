"""The models, one to a file."""

from core.analytics.forecast.model import Model
from core.analytics.forecast.models.arv import Arv
from core.analytics.forecast.models.astsv import Astsv
from core.analytics.forecast.models.astsv_c import AstsvC
from core.analytics.forecast.models.asv_c import AsvC
from core.analytics.forecast.models.heston_nandi import HestonNandi
from core.analytics.forecast.models.mfj import Mfj
from core.analytics.forecast.models.mfj_c import MfjC
from core.analytics.forecast.models.mfj_f import MfjF
from core.analytics.forecast.models.peg import Peg
from core.surface.settings import choose

FORECAST_MODELS: dict[str, Model] = {
    model.name: model for model in (HestonNandi(), Arv(), Astsv(), Mfj(), MfjF(), AsvC(), AstsvC(), MfjC(), Peg())
}
_ALIASES = {"asv": "hn", "heston-nandi": "hn", "hn-c": "asv-c", "pegged": "peg"}


def find_model(name: str) -> Model:
    return FORECAST_MODELS[choose("model", _ALIASES.get(name.strip().lower(), name), tuple(FORECAST_MODELS))]
