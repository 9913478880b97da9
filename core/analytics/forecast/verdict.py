"""Whether a gap between the market and a forecast is more than the model's own record explains."""

import math
from dataclasses import dataclass
from typing import Literal

Call = Literal["rich", "cheap", ""]


@dataclass(frozen=True)
class Grounds:
    """What a gap is judged against. Vols are fractions."""

    error: float = math.nan  # the root mean square, out of sample; or the parameters' band, if that is wider
    bias: float = math.nan  # positive where the model has run above realised vol
    lacking: str = ""  # why no gap can be judged, however large

    def verdict(self, gap: float) -> Call:
        """`gap` is the market less the forecast. It must pass the error both as it stands and without the bias."""
        if self.lacking:
            return ""
        if gap > self.error and gap + self.bias > self.error:
            return "rich"
        return "cheap" if gap < -self.error and gap + self.bias < -self.error else ""
