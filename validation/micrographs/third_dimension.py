"""Scores k_3d, from sections of volumes whose own k is solved exactly.

    cd validation && python -m micrographs.third_dimension [held-out] [fitted] [twins] [fit]

`held-out`, the default, scores the structures that were in no fit, and `fitted` the others. `twins`
solves two volumes that have the same sections. `fit` finds the constants again.
"""

import sys
from statistics import geometric_mean

import numpy as np
from scipy.optimize import least_squares

import tbcfast as tbc
from micrographs.more_volumes import MORE_FITTED
from micrographs.unseen_volumes import HELD_OUT
from micrographs.volumes import FITTED, columns
from tbcfast.coating import third_dimension as step
from tbcfast.coating.conductivity import model_of

SOLID, AIR = 2.5, 0.0259
PORES = {AIR: 1.0, 0.25: 1.0, 0.005: 0.15}  # with their weights in the fit; the last often fails


def planes_of(void, apart, axes=(1, 2)):
    return [void.take(at, axis) for axis in axes for at in range(1, void.shape[axis], apart)]


def analyse(void, pore=AIR):
    return tbc.coating_conductivity(void, phases={False: SOLID, True: pore}, rtol=1e-4, warn=False)


def exact(void, pore=AIR):
    return tbc.effective_conductivity(void, {False: SOLID, True: pore}, rtol=1e-4).k


def side_by_side(planes):
    """Return one wide picture of many columns, with a gap at every seam."""
    return np.hstack([np.pad(plane, ((0, 0), (0, 1)), constant_values=True) for plane in planes])


def wide_view(void, planes, truth, pore=AIR):
    """Return the result for `side_by_side` and the k that it should give, if these are columns."""
    if np.median([model_of(analyse(plane)).columns.gaps for plane in planes[::4]]) < 2:
        return None
    width = void.shape[2]
    return analyse(side_by_side(planes), pore), (width * truth + pore) / (width + 1)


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


def held_out():
    for kind, structures in HELD_OUT.items():
        print(f"## {kind}")
        score(structures)


def fitted():
    score(FITTED | MORE_FITTED)


def twins():
    """Raising every other slab by half the feathers' pitch breaks their rings, and no section."""
    rings = columns(16, 1.5, 0, 6)
    patches = np.where(np.arange(len(rings))[:, None] // 4 % 2, np.roll(rings, 6, 0), rings)
    print("feathers | k | k of the sections | k_3d | its range")
    for name, void in ("rings", rings), ("patches", patches):
        found = analyse(side_by_side(void.swapaxes(0, 1)))
        values = exact(void), found.k, found.k_3d, *found.k_3d_range
        print(name, *(f"{value:.3f}" for value in values), sep=" | ")


def _k_3d_from_constants(section):
    """Return the function that gives a section's k_3d from all eight constants."""
    model = model_of(section)
    share, detours = model.pore_share(section.solution), model.detours(section.solution)
    gaps, phases, fractions = model.columns, section.phases, section.fractions
    mean = step.mean_conductivity(phases, fractions)

    def k_3d(constants):
        feathering = step.feathering_of(gaps, detours, mean, constants[4:])
        inputs = detours.k, share, phases, fractions, [True], feathering
        return step.volume_conductivity(*inputs, constants[:4])

    return k_3d


def fit():
    """The general constants come from the volumes without columns, and then the others."""
    cases = {False: [], True: []}
    for make, arguments in FITTED.values():
        void = make(*arguments)
        for pore, weight in PORES.items():
            truth, planes = exact(void, pore), planes_of(void, 3 if pore == AIR else 8)
            view = wide_view(void, planes, truth, pore)
            sections = [_k_3d_from_constants(analyse(plane, pore)) for plane in planes]
            cases[bool(view)].append((weight if view else 1.0, truth, sections))
            if view:
                cases[True].append((weight, view[1], [_k_3d_from_constants(view[0])]))

    def best(cases, start, complete):
        def errors(free):
            constants = complete(free)
            return [
                weight * np.log(geometric_mean(k_3d(constants) for k_3d in sections) / truth)
                for weight, truth, sections in cases
            ]

        return least_squares(errors, start, loss="soft_l1", f_scale=0.03).x.round(2)

    general = best(cases[False], step.CONSTANTS, lambda free: (*free, *step.COLUMN_CONSTANTS))
    print(general, best(cases[True], step.COLUMN_CONSTANTS, lambda free: (*general, *free)))


if __name__ == "__main__":
    for wanted in sys.argv[1:] or ["held-out"]:
        {"held-out": held_out, "fitted": fitted, "twins": twins, "fit": fit}[wanted]()
