"""The images that the grid solver is timed on, by name: "1024^2", "128^3", or a real sample's."""

import os
import time
from pathlib import Path

import numpy as np

import tbcfast as tbc

ROOT = Path(__file__).parents[1]
CACHE = ROOT / "build" / "workloads"
SAMPLES = Path(os.environ.get("TBCFAST_SAMPLES", ROOT.parent / "shared" / "data"))
# The rows of ceramic, and the grey level up to which a pixel is a pore.
MICROGRAPHS = {"lamellar": (600, 158), "globular": (560, 163), "low_contrast": (470, 181)}


def is_available(name):
    return "^" in name or SAMPLES.is_dir()


def workload(name):
    """Labels and their conductivities."""
    if name == "electrode":
        return tbc.read_image(SAMPLES / "volumes" / "electrode.tif").pixels, {0: 1, 85: 0, 170: 0}
    if name in MICROGRAPHS:
        rows, threshold = MICROGRAPHS[name]
        grey = tbc.read_image(SAMPLES / "micrographs" / f"{name}.tif").pixels
        return grey[:rows] <= threshold, {0: 2.5, 1: 0.0259}
    stored = CACHE / f"{name}.npy"
    if not stored.exists():
        side, ndim = map(int, name.split("^"))
        CACHE.mkdir(parents=True, exist_ok=True)
        np.save(stored, tbc.sprayed_pores((side,) * ndim))
    return np.load(stored), {0: 20.0, 1: 0.0259}


def repeated(function, times):
    """Return a call that runs `function` so many times, and keeps only the last result."""

    def call():
        for _ in range(times - 1):
            function()
        return function()

    return call


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def best_seconds(function, budget=1.0):
    """The shortest of as many calls as take `budget` seconds, and at least two."""
    times = [seconds(function)]
    while len(times) < 2 or sum(times) < budget:
        times.append(seconds(function))
    return min(times)
