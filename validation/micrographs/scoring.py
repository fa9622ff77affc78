"""Scores k and its range on pictures of sections.

    cd validation && python -m micrographs.scoring table crack-free held-out grey-solid mottled real

`crack-free-tuning` and `tuning` score the pictures that the crack finder was tuned on. No constant
may be set on the other flaws and seeds.

The truth is the geometric mean of `conductivity_bounds` on the fine mask. It is kept in
truths.json; delete an entry there to have it solved again.
"""

import json
import os
import re
import sys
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
    print("flaw | pictures | errors | within 3 % | held | warned as too fine")
    for kind, named in kinds.items():
        for name, flaw in named.items():
            random, rows = np.random.default_rng(seed), []
            for share, truth in shares:
                found = analyse(flaw(share, random))
                held = found.k_range[0] <= truth <= found.k_range[1]
                rows.append((100 * (found.k / truth - 1), held, "too fine" in str(found.warnings)))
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


def crack_free():
    _flawed(unseen_flaws.HELD_OUT, _twelve_views(61, 4, 3), 3)


def _score(make, microscope, seeds, factors):
    rows = []
    for seed in seeds:
        void, truth = known(make, seed=seed)
        for factor in factors:
            grey = microscope(void, factor, seed)
            found, plain = analyse(grey), analyse(grey, cracks=False, ranges=False)
            advice = re.search(r"(\d+) times smaller", " ".join(found.warnings))
            closer = advice and analyse(microscope(void, max(factor // int(advice[1]), 1), seed)).k
            ks = np.array([found.k, *found.k_range, plain.k, closer or np.nan]) / truth
            rows.append((factor, *ks))
    rows = np.array(rows)
    print("factor | pictures | held | median top/bottom | median error | threshold alone | warned")
    for factor in *factors, None:
        _, k, low, high, plain, closer = rows[(rows[:, 0] == factor) | (factor is None)].T
        held, warned = (low <= 1) & (high >= 1), ~np.isnan(closer)
        errors = (f"{100 * np.median(np.abs(ks - 1)):.0f} %" for ks in (k, plain))
        width = f"{np.median(high / low):.2f}"
        print(factor or "all", len(k), held.sum(), width, *errors, warned.sum(), sep=" | ")
    wrong = np.abs(k - 1) > 0.2
    print(f"{wrong.sum()} are off by over 20 %, and {(wrong & warned).sum()} of them warn.")
    before, after = (100 * np.median(np.abs(ks[warned] - 1)) for ks in (k, closer))
    print(f"At the pixel size named, the median error falls from {before:.0f} to {after:.0f} %.")


def tuning():
    _score(sections.splats, microscopes.scanning, range(10), (3, 4, 6, 8))
    _score(sections.lenses, microscopes.optical, range(30), (3, 4, 6, 8))


def held_out():
    _score(unseen_sections.mosaic, unseen_sections.astigmatic, range(30), (3, 4, 6, 8))
    _score(sections.lenses, microscopes.optical, UNSEEN_SEEDS, (3, 4, 6, 8))


def mottled():
    _score(sections.lenses, microscopes.mottled, UNSEEN_SEEDS, (3, 6))


def grey_solid():
    rows = []
    for seed in UNSEEN_SEEDS:
        void, truth = known(sections.lenses, seed=seed)
        for factor in 3, 5:
            found = analyse(microscopes.with_grey_solid(void, factor, seed))
            warned = any("stringers" in text or "too fine" in text for text in found.warnings)
            rows.append((*np.array([found.k, *found.k_range]) / truth, warned, len(found.phases)))
    rows = np.array(rows)
    print("grey solid | pictures | held | median top/bottom | median error | off by 20 % | warned")
    for name, chosen in ("found", rows[:, 4] > 2), ("not found", rows[:, 4] == 2):
        k, low, high, warned, _ = rows[chosen].T
        held, wrong = np.sum((low <= 1) & (high >= 1)), np.abs(k - 1) > 0.2
        medians = f"{np.median(high / low):.2f}", f"{100 * np.median(np.abs(k - 1)):.0f} %"
        print(name, len(k), held, *medians, wrong.sum(), int(warned[wrong].sum()), sep=" | ")


def real():
    for name, rows in REAL_ROWS.items():
        grey = tbc.read_image(Path(os.environ["TBCFAST_SAMPLES"], "micrographs", name)).pixels
        pictures = (microscopes.binned(grey[slice(*rows)], factor) for factor in (1, 2, 3))
        k, *others = (analyse(microscopes.as_bytes(binned)).k for binned in pictures)
        print(name, f"{k:.3f}", *(percent(other, k) for other in others), sep=" | ")


if __name__ == "__main__":
    studies = table, crack_free_tuning, crack_free, tuning, held_out, grey_solid, mottled, real
    for wanted in sys.argv[1:]:
        print(f"# {wanted}")
        {study.__name__.replace("_", "-"): study for study in studies}[wanted]()
