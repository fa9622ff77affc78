import numpy as np
from numpy.typing import NDArray

from tbcfast._core.backends import Execution
from tbcfast._inputs.cracks import Ballot, Crests, CrestSearch, Fixed

def plain_sums(
    smooth: NDArray[np.float32],
    solid: NDArray[np.float32],
    side: int,
    limit: float,
    execution: Execution,
    /,
) -> NDArray[np.float64]: ...
def unshaded(
    darkness: NDArray[np.float32],
    solid: NDArray[np.float32],
    side: int,
    limits: tuple[float, float],
    execution: Execution,
    /,
) -> NDArray[np.float32]: ...
def blur(darkness: Fixed, weights: Fixed, execution: Execution, /) -> Fixed: ...
def crests(
    darkness: Fixed, pores: NDArray[np.bool_], search: CrestSearch, execution: Execution, /
) -> Crests: ...
def joints(
    links: NDArray[np.int64], pores: NDArray[np.bool_], /
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]: ...
def chains(
    joints: NDArray[np.int64],
    anchored: NDArray[np.bool_],
    measures: NDArray[np.float64],
    chosen: NDArray[np.int64],
    /,
) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
def vote(
    ballot: Ballot, points: NDArray[np.complex128], first: NDArray[np.int64], weight: int, /
) -> None: ...
