from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.backends import Execution

def extreme(
    values: NDArray[Any], window: tuple[int, ...], largest: bool, execution: Execution, /
) -> NDArray[Any]: ...
def smooth(values: NDArray[np.float32], execution: Execution, /) -> NDArray[np.float32]: ...
def pieces(
    mask: NDArray[np.bool_], diagonal: bool, execution: Execution, /
) -> NDArray[np.int64]: ...
def joined_to(
    seeds: NDArray[np.bool_], mask: NDArray[np.bool_], diagonal: bool, execution: Execution, /
) -> NDArray[np.bool_]: ...
