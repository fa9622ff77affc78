"""Scores k_3d, from sections of volumes whose own k is solved exactly.

    cd validation && python -m micrographs.third_dimension [first] [second] [twins] [fit]

`first` and `second`, the default, score two sets of structures that were in no fit. `twins` solves
two volumes that have the same sections. `fit` finds the weights again, and scores the structures
that set them.
"""

import sys
from statistics import geometric_mean

import numpy as np
from scipy.optimize import least_squares

import tbcfast as tbc
from micrographs import more_unseen_volumes, unseen_volumes
from micrographs.more_volumes import MORE_FITTED
from micrographs.volumes import FITTED, columns
from tbcfast.coating import third_dimension as step
from tbcfast.coating.model import CoatingModel

SOLID, AIR = 2.5, 0.0259
PORES = {AIR: 1.0, 0.25: 0.7, 0.005: 0.2}  # with their weights in the fit
NARROW = 0.7  # the weight of single sections against groups of four


def planes_of(void, apart, axes=(1, 2)):
    return [void.take(at, axis) for axis in axes for at in range(1, void.shape[axis], apart)]


def analyse(void, pore=AIR):
    return tbc.coating_conductivity(void, phases={False: SOLID, True: pore}, rtol=1e-4, warn=False)


def exact(void, pore=AIR):
    return tbc.effective_conductivity(void, {False: SOLID, True: pore}, rtol=1e-4).k


def side_by_side(planes):
    """Return one wide picture of many columns, with a gap at every seam."""
    return np.hstack([np.pad(plane, ((0, 0), (0, 1)), constant_values=True) for plane in planes])


def _scores(planes, truth):
    """Return the errors of k and k_3d, the share of the ranges that hold, and their width."""
    sections = list(map(analyse, planes))
    k, k_3d = (geometric_mean(getattr(s, key) for s in sections) for key in ("k", "k_3d"))
    low, high = np.transpose([section.k_3d_range for section in sections])
    held, width = np.mean((low <= truth) & (truth <= high)), np.median(high / low)
    return f"{k / truth - 1:+.1%}", f"{k_3d / truth - 1:+.1%}", f"{held:.0%}", f"{width:.2f}"


def score(structures):
    """Score the sections along each horizontal axis. In the held-out volumes the first are wide."""
    titles = "error of k", "error of k_3d", "ranges that hold", "top / bottom"
    print("structure", "porosity", "k", *titles, *titles, sep=" | ")
    for name, (make, arguments) in structures.items():
        void = make(*arguments)
        truth = exact(void)
        scores = (cell for axis in (1, 2) for cell in _scores(planes_of(void, 3, [axis]), truth))
        print(name, f"{void.mean():.0%}", f"{truth:.3f}", *scores, sep=" | ", flush=True)


def held_out(kinds):
    for kind, structures in kinds.items():
        print(f"## {kind}")
        score(structures)


def twins():
    """Raising every other slab by half the feathers' pitch breaks their rings, and no section."""
    rings = columns(16, 1.5, 0, 6)
    patches = np.where(np.arange(len(rings))[:, None] // 4 % 2, np.roll(rings, 6, 0), rings)
    print("feathers | k | k of the sections | k_3d | its range")
    for name, void in ("rings", rings), ("patches", patches):
        found = analyse(side_by_side(void.swapaxes(0, 1)))
        values = exact(void), found.k, found.k_3d, *found.k_3d_range
        print(name, *(f"{value:.3f}" for value in values), sep=" | ")


def section_of(planes, pore):
    """Solve these planes side by side. A line that is left out insulates each from the next."""
    void, sample = side_by_side(planes), ~side_by_side(np.zeros_like(planes))
    phases, cells = {False: SOLID, True: pore}, np.s_[:, :-1]
    model = CoatingModel(void[cells], phases, [True], [], None, sample[cells], None, axis=0)
    return model.section(model.solve(rtol=1e-5))


def fit():
    """Fit the weights to single sections and to groups of four, and print the errors with air."""
    cases = []
    for name, (make, arguments) in (FITTED | MORE_FITTED).items():
        void = make(*arguments)
        for pore, weight in PORES.items():
            planes = planes_of(void, 3 if pore == AIR else 8)
            groups, truth = len(planes) // 4, exact(void, pore)
            narrow = [section_of([plane], pore) for plane in planes]
            wide = [section_of(planes[first::groups], pore) for first in range(groups)]
            cases += [(name, weight, truth, wide), (name, NARROW * weight, truth, narrow)]
    names, weights, truths, views = zip(*cases, strict=True)

    def errors(free):
        trial = step.Weights(*free)
        k_3d = [[step.volume_conductivity(s.k, s, trial) for s in view] for view in views]
        return np.log(np.divide(list(map(geometric_mean, k_3d)), truths))

    print(least_squares(lambda free: weights * errors(free), step.WEIGHTS).x.round(2))
    now = np.expm1(errors(step.WEIGHTS)).reshape(-1, len(PORES), 2)
    for name, (wide, narrow) in zip(dict.fromkeys(names), now[:, 0], strict=True):
        print(name, f"{wide:+.1%}", f"{narrow:+.1%}", sep=" | ")
    for pore, (wide, narrow) in zip(PORES, np.sqrt(np.mean(now**2, axis=0)), strict=True):
        print(f"rms with pores of {pore}", f"{wide:.1%}", f"{narrow:.1%}", sep=" | ")


if __name__ == "__main__":
    studies = {
        "first": lambda: held_out(unseen_volumes.HELD_OUT),
        "second": lambda: held_out(more_unseen_volumes.HELD_OUT),
        "twins": twins,
        "fit": fit,
    }
    for wanted in sys.argv[1:] or ["first", "second"]:
        studies[wanted]()
