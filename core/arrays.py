"""Array types shared by the whole core."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Texts: TypeAlias = NDArray[np.str_]


def freeze_arrays(value: Any) -> None:
    """Make the array fields of a dataclass read-only, which `frozen=True` alone does not."""
    for field in vars(value).values():
        if isinstance(field, np.ndarray):
            field.flags.writeable = False
