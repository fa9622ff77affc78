from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._inputs.grid import KernelScheme, Medium, Scheme, Transport

def classify(
    labels: NDArray[Any],
    keys: NDArray[np.uint64],
    phases: NDArray[np.uint8],
    execution: Execution,
    /,
) -> tuple[NDArray[np.uint8], list[int]]: ...
def multigrid(
    medium: Medium,
    scheme: KernelScheme,
    rtol: float,
    max_iterations: int,
    start: FloatArray | None,
    keep_field: bool,
    execution: Execution,
    /,
) -> tuple[float, float, int, FloatArray]: ...
def multigrid_of_slab(
    medium: Medium,
    rtol: float,
    max_iterations: int,
    keep_field: bool,
    transport: Transport,
    execution: Execution,
    /,
) -> tuple[float, float, int, FloatArray]: ...
def pore_width(
    pores: NDArray[np.bool_], spacing: tuple[float, ...], execution: Execution, /
) -> FloatArray: ...
def dissipation(
    medium: Medium, nodes: FloatArray, groups: NDArray[np.uint8], execution: Execution, /
) -> tuple[FloatArray, FloatArray]: ...
def liebmann(
    medium: Medium,
    scheme: Scheme,
    rtol: float,
    max_sweeps: int,
    red_black: bool,
    relaxation: float,
    execution: Execution,
    /,
) -> tuple[float, float, int, FloatArray]: ...
def periodic(
    medium: Medium, rtol: float, max_iterations: int, execution: Execution, /
) -> tuple[FloatArray, float, int]: ...

class Sweeper:
    def __init__(self, medium: Medium, scheme: Scheme, execution: Execution, /) -> None: ...
    def sweep(
        self, count: int, red_black: bool, relaxation: float, execution: Execution, /
    ) -> None: ...
    @property
    def temperature(self) -> FloatArray: ...
