"""Scores k and its range on pictures of sections.

    cd validation
    python -m micrographs.scoring table crack-free held-out grey-solid mottled blurred straight real

`crack-free-tuning` and `tuning` score the pictures that the crack finder was tuned on. No constant
may be set on the other flaws and seeds.

The truth is the geometric mean of `conductivity_bounds` on the fine mask. It is kept in
truths.json; delete an entry there to have it solved again.
"""

import json
import os
import re
import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

import tbcfast as tbc
from micrographs import flaws, microscopes, more_flaws, sections, unseen_flaws, unseen_sections

TRUTHS = Path(__file__).with_name("truths.json")
TABLE = (
    {"seed": 0},
    {"seed": 1, "splats": 900, "cracks": 400},
    {"seed": 2, "splats": 100, "cracks": 40, "globules": 300},
)
DOUBTS = re.compile("too fine|in its range")  # the warnings that k may be far off
UNSEEN_SEEDS = range(100, 130)
REAL_ROWS = {
    "lamellar.tif": (0, 600),
    "globular.tif": (0, 560),
    "low_contrast.tif": (0, 470),
    "mounted.tif": (280, 700),
    "grey_phase.tif": (0, 502),
    "zirconia_a.png": (70, None),
    "zirconia_b.png": (82, None),
}


def known(make, **arguments):
    """Return a fine mask and its true k."""
    void, name = make(**arguments), f"{make.__name__} {json.dumps(arguments)}"
    truths = json.loads(TRUTHS.read_text())
    if name not in truths:
        bounds = tbc.conductivity_bounds(void, {False: 2.5, True: 0.0259}, rtol=1e-3)
        truths[name] = round((bounds.lower * bounds.upper) ** 0.5, 3)
        TRUTHS.write_text(json.dumps(truths, indent=1) + "\n")
    return void, truths[name]


def analyse(grey, **options):
    return tbc.coating_conductivity(grey, rows=(None, None), rtol=1e-4, warn=False, **options)


def percent(k, truth):
    return f"{100 * (k / truth - 1):+.0f} %"


def table():
    for arguments in TABLE:
        void, truth = known(sections.wandering, **arguments)
        pictures = [microscopes.plain(void, factor) for factor in (3, 4, 6, 8)]
        errors = (percent(tbc.coating_conductivity(grey).k, truth) for grey in pictures)
        print(arguments, truth, *errors, sep=" | ")


def _flawed(kinds, views, seed):
    """Score each flaw on each view of a structure: its maker and arguments, factor and blur."""
    shares = []
    for make, arguments, factor, blur in views:
        void, truth = known(make, **arguments)
        shares.append((ndimage.gaussian_filter(microscopes.binned(void, factor), blur), truth))
    print("flaw | pictures | errors | within 3 % | held | warned as too fine | of anything else")
    for kind, named in kinds.items():
        for name, flaw in named.items():
            random, rows = np.random.default_rng(seed), []
            for share, truth in shares:
                found = analyse(flaw(share, random))
                held = found.k_range[0] <= truth <= found.k_range[1]
                doubts = DOUBTS.findall(str(found.warnings))
                warned = "too fine" in doubts, "in its range" in doubts
                rows.append((100 * (found.k / truth - 1), held, *warned))
            errors, *counts = np.transpose(rows)
            spread = f"{errors.min():+.1f} to {errors.max():+.1f} %"
            counts = (int(sum(count)) for count in (np.abs(errors) <= 3, *counts))
            print(f"{kind} {name}", len(rows), spread, *counts, sep=" | ")


def _round_pores(size, seed, globules):
    arguments = {"size": size, "seed": seed, "splats": 0, "cracks": 0, "globules": globules}
    return sections.wandering, arguments


def _twelve_views(ovals, angular, ragged):
    """Return four structures, from these seeds, at three factors and blurs each."""
    structures = [
        _round_pores(1600, ovals, 150),
        _round_pores(1600, ovals + 1, 400),
        (sections.pull_outs, {"size": 1600, "seed": angular, "count": 110, "radius": 26}),
        (sections.ragged_pores, {"size": 1600, "seed": ragged, "porosity": 0.1, "length": 18}),
    ]
    return [(*one, *view) for one in structures for view in ((3, 0.8), (5, 0.5), (8, 0.6))]


def crack_free_tuning():
    views = [
        (*_round_pores(1600, 31, 170), 4, 0.6),
        (*_round_pores(1600, 32, 300), 8, 0.6),
        (*_round_pores(1600, 32, 300), 5, 1.0),
        (*_round_pores(1200, 33, 600), 4, 0.6),
        (sections.ragged_pores, {"seed": 0, "porosity": 0.12, "length": 12}, 4, 0.7),
        (sections.ragged_pores, {"seed": 1, "porosity": 0.03, "length": 8}, 4, 0.5),
        (sections.pull_outs, {"size": 1600, "seed": 2, "count": 400, "radius": 16}, 8, 0.6),
    ]
    _flawed(flaws.TUNING, views, 0)
    _flawed(more_flaws.TUNING, _twelve_views(51, 3, 2), 2)
    _flawed(more_flaws.FURTHER_TUNING, _twelve_views(61, 4, 3), 3)


def crack_free():
    _flawed(unseen_flaws.HELD_OUT, _twelve_views(71, 5, 4), 4)


def _report(label, rows):
    """Print the scores of some pictures, given k, its range and whether a warning covers it."""
    k, low, high, warned = np.transpose(rows)
    held, wrong, warned = (low <= 1) & (high >= 1), np.abs(k - 1) > 0.2, warned > 0
    medians = f"{np.median(high / low):.2f}", f"{100 * np.median(np.abs(k - 1)):.0f} %"
    counts = (np.sum(some) for some in (warned, wrong, wrong & ~warned, wrong & ~held))
    print(label, len(k), held.sum(), *medians, *counts, sep=" | ")


def _score(make, microscope, seeds, factors, **arguments):
    """Score k and its range, and what a threshold alone or the advised pixel size would give."""
    rows, plain, advised = {factor: [] for factor in factors}, [], []
    for seed in seeds:
        void, truth = known(make, seed=seed, **arguments)
        for factor in factors:
            found = analyse(grey := microscope(void, factor, seed))
            warnings = " ".join(found.warnings)
            ks = np.array([found.k, *found.k_range]) / truth
            rows[factor].append((*ks, bool(DOUBTS.search(warnings))))
            plain.append(analyse(grey, cracks=False, ranges=False).k / truth)
            if advice := re.search(r"(\d+) times smaller", warnings):
                closer = microscope(void, max(factor // int(advice[1]), 1), seed)
                advised.append((ks[0], analyse(closer, ranges=False).k / truth))
    print("factor | pictures | held | top/bottom | error | warned | 20 % off | unwarned | not held")
    for factor, some in *rows.items(), ("all", np.concatenate(list(rows.values()))):
        _report(factor, some)
    print(f"A threshold alone errs by {np.median(np.abs(np.subtract(plain, 1))):.0%}.")
    if advised:
        before, after = np.median(np.abs(np.subtract(advised, 1)), axis=0)
        print(f"At the pixel size that {len(advised)} name, {before:.0%} falls to {after:.0%}.")


def tuning():
    _score(sections.splats, microscopes.scanning, range(10), (3, 4, 6, 8))
    _score(sections.lenses, microscopes.optical, range(30), (3, 4, 6, 8))


def held_out():
    _score(unseen_sections.mosaic, unseen_sections.astigmatic, range(30), (3, 4, 6, 8))
    _score(sections.lenses, microscopes.optical, UNSEEN_SEEDS, (3, 4, 6, 8))


def mottled():
    _score(sections.lenses, microscopes.mottled, UNSEEN_SEEDS, (3, 6))


def blurred():
    _score(sections.lenses, microscopes.defocused, UNSEEN_SEEDS, (4, 8))


def grey_solid():
    _score(sections.lenses, microscopes.with_grey_solid, UNSEEN_SEEDS, (3, 5))
    for covers in (0.1, 0.3), (0.03, 0.1):
        thin = partial(microscopes.with_grey_solid, thicknesses=(6, 12), covers=covers)
        _score(sections.lenses, thin, UNSEEN_SEEDS, (5,))


def straight():
    for scatter in 0.3, 3:
        print(f"Their directions scatter by {scatter} radians.")
        _score(sections.needles, microscopes.optical, UNSEEN_SEEDS[:8], (3, 5, 8), scatter=scatter)


def _binnings(grey, **options):
    """Return k, and the most that it moves at 2 x 2 and at 3 x 3, wherever the bins start."""

    def k_of(factor, start=0):
        binned = microscopes.as_bytes(microscopes.binned(grey[start:, start:], factor))
        return tbc.coating_conductivity(binned, rtol=1e-4, warn=False, **options).k

    k = k_of(1)
    others = ([k_of(factor, start) for start in range(factor)] for factor in (2, 3))
    return f"{k:.3f}", *(percent(max(ks, key=lambda one: abs(one - k)), k) for ks in others)


def real():
    for name, rows in REAL_ROWS.items():
        grey = tbc.read_image(Path(os.environ["TBCFAST_SAMPLES"], "micrographs", name)).pixels
        print(name, *_binnings(grey[slice(*rows)], rows=(None, None)), *_binnings(grey), sep=" | ")


if __name__ == "__main__":
    studies = table, crack_free_tuning, crack_free, tuning, held_out, grey_solid, mottled
    studies += blurred, straight, real
    for wanted in sys.argv[1:]:
        print(f"# {wanted}")
        {study.__name__.replace("_", "-"): study for study in studies}[wanted]()
