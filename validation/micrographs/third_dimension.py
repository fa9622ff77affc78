"""Scores k_3d, from sections of volumes whose own k is solved exactly.

    cd validation && python -m micrographs.third_dimension [unseen] [slanted] [twins] [fit]

`unseen`, the default, scores structures that were in no fit, and `slanted` the same after turning
them. `twins` solves two volumes that have the same sections. `fit` finds the weights again, and
scores each generator that set them with weights that the others set.
"""

import sys
from statistics import geometric_mean

import numpy as np
from scipy.optimize import least_squares

import tbcfast as tbc
from micrographs.volumes import column_cubes, columnar, cracked, drawn, lamellar, porous, resized
from micrographs.volumes.tools import SHAPE, named, turned, widened
from micrographs.volumes.unseen import HELD_OUT
from tbcfast.coating import third_dimension as step
from tbcfast.coating.model import CoatingModel

SOLID, AIR = 2.5, 0.0259
# The pores' k, the axis that the sections lie across, their distance apart, and their weight in the
# fit. The sections across axis 1 are wide, and those across axis 2 are square.
VIEWS = (AIR, 1, 3, 1.0), (AIR, 2, 9, 0.35), (0.25, 1, 7, 0.5), (0.005, 1, 7, 0.2)
CONDUCTING_VIEWS = (25, 1, 7, 0.3), (250, 1, 7, 0.1)
EXTREME_WEIGHT = 0.4
FITTED = {
    name: recipe
    for module in (porous, cracked, lamellar, column_cubes, columnar, resized, drawn)
    for name, recipe in module.FITTED.items()
}
# These are also fitted with voids that conduct better than the solid.
CONDUCTING = named(
    *((porous.blobs, share, (3, 3, 3)) for share in (0.08, 0.22)),
    (porous.blobs, 0.15, (1, 1, 1)),
    (porous.blobs, 0.22, (1, 3, 3)),
    *((porous.spheres, *shape) for shape in ((0.1, 3, True), (0.25, 5, True), (0.2, 4, False))),
    (porous.spheroids, 350, 0.15, 0.2),
    (cracked.discs, 150, 0.4, 0),
)


def planes_of(void, apart, axis):
    return [void.take(at, axis) for at in range(1, void.shape[axis], apart)]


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
        scores = (cell for axis in (1, 2) for cell in _scores(planes_of(void, 3, axis), truth))
        print(name, f"{void.mean():.0%}", f"{truth:.3f}", *scores, sep=" | ", flush=True)


def unseen():
    for kind, structures in HELD_OUT.items():
        print(f"## {kind}")
        score(structures)


def slanted():
    print("structure", "angle", "error of k", "of k_3d", "ranges that hold", "width", sep=" | ")
    for structures in HELD_OUT.values():
        for name, (make, arguments) in structures.items():
            upright = make(*arguments)
            for angle in 10, 20, 35:
                void = turned(upright, angle)
                print(name, angle, *_scores(planes_of(void, 6, 1), exact(void)), sep=" | ")


def twins():
    """Raising every other slab by half the feathers' pitch breaks their rings, and no section."""
    rings = column_cubes.columns(16, 1.5, 0, 6)
    patches = np.where(np.arange(len(rings))[:, None] // 4 % 2, np.roll(rings, 6, 0), rings)
    print("feathers | k | k of the sections | k_3d | its range")
    for name, void in ("rings", rings), ("patches", patches):
        found = analyse(side_by_side(void.swapaxes(0, 1)))
        values = exact(void), found.k, found.k_3d, *found.k_3d_range
        print(name, *(f"{value:.3f}" for value in values), sep=" | ")


def section_of(plane, pore):
    model = CoatingModel(plane, {False: SOLID, True: pore}, [True], [], None, None, None, axis=0)
    return model.section(model.solve(rtol=1e-5))


def fitted_cases():
    """Yield the name of each volume with its generator, a view, its k and its solved sections."""
    for name, (make, arguments) in (FITTED | drawn.EXTREME).items():
        void = make(*arguments)
        void = void if void.shape == SHAPE else widened(void)
        generator = next((given for given in arguments if isinstance(given, str)), make.__name__)
        views = VIEWS + CONDUCTING_VIEWS if name in CONDUCTING else VIEWS
        truths = {pore: exact(void, pore) for pore in {view[0] for view in views}}
        for view in views:
            pore, axis, apart, _ = view
            sections = [section_of(plane, pore) for plane in planes_of(void, apart, axis)]
            yield name, generator, view, truths[pore], sections


def fit():
    """Fit the weights, and print the errors when each generator in turn is left out of the fit."""
    *labels, sections = zip(*fitted_cases(), strict=True)
    names, generators, views, truths = map(np.array, labels)
    extreme = np.isin(names, list(drawn.EXTREME))
    weights = views[:, -1] * np.where(extreme, EXTREME_WEIGHT, 1)

    def errors(free):
        trial = step.Weights(*free)
        k_3d = [[step.volume_conductivity(s.k, s, trial) for s in some] for some in sections]
        return weights * np.log(np.divide(list(map(geometric_mean, k_3d)), truths))

    best = least_squares(errors, step.WEIGHTS, x_scale="jac")
    print(step.Weights(*best.x.round(2).tolist()))
    left_out = np.empty(len(names))
    for generator in set(generators):  # One Gauss-Newton step refits the weights to the others.
        own = generators == generator
        change = np.linalg.lstsq(best.jac[~own], best.fun[~own])[0]
        left_out[own] = np.expm1(errors(best.x - change) / weights)[own]
    for name in dict.fromkeys(names):
        print(name, *(f"{error:+.1%}" for error in left_out[names == name]), sep=" | ")
    print("pores | axis | volumes | rms | worst | off by over 6 %")
    for view in VIEWS + CONDUCTING_VIEWS:
        off = np.abs(left_out[(views == view).all(1) & ~extreme])
        sizes = f"{np.sqrt(np.mean(off**2)):.1%}", f"{off.max():.1%}"
        print(*view[:2], len(off), *sizes, np.count_nonzero(off > 0.06), sep=" | ")


if __name__ == "__main__":
    for wanted in sys.argv[1:] or ["unseen"]:
        {"unseen": unseen, "slanted": slanted, "twins": twins, "fit": fit}[wanted]()
