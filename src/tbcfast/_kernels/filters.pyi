from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.backends import Execution
from tbcfast._inputs.filters import SolidGreys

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
def darkest_paths(dark: NDArray[np.bool_], execution: Execution, /) -> NDArray[np.int32]: ...
def read_solids(
    picture: SolidGreys, execution: Execution, /
) -> tuple[NDArray[np.uint8], NDArray[np.float32], NDArray[np.bool_]]: ...
