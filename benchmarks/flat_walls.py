"""Times calls on flat walls against an earlier build, in alternation.

    python benchmarks/flat_walls.py FOLDER [WORD ...]

FOLDER holds the earlier `tbcfast`, as `make bench BASE=27765ae` leaves one under build/base. With
words, only the calls whose names hold one of them are timed. Each build has a process of its own,
and one sleeps while the other is timed. The calls use only what release 0.1.0 has.
"""

import os
import subprocess
import sys
import time as clock
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np

import tbcfast as tbc

# A turn lasts so long that the idle threads of the other build stop spinning early in it.
ROUNDS, LEAST_SECONDS, MOST_SECONDS = 5, 0.04, 1.0
NOISE = 1.05
KNOTS = [290, 600, 900, 1200, 1800]
COOLED = tbc.Convection(1000, 600)


def wall(tables=False, pieces=1, knots=KNOTS):
    """Return ceramic, oxide, bond coat and alloy, each cut into pieces. The values are examples."""

    def layers(thickness, conductivity, capacity, youngs_modulus, expansion):
        k, c = (
            tbc.PropertyTable(knots, values) if tables else values[2]
            for values in (conductivity, 1e6 * np.array(capacity))
        )
        elastic = {"youngs_modulus": youngs_modulus, "poisson_ratio": 0.25, "expansion": expansion}
        material = tbc.Material(k, volumetric_heat_capacity=c, **elastic)
        return [tbc.Layer(material, thickness / pieces)] * pieces

    return [
        *layers(250e-6, [1.3, 1.15, 1.1, 1.2, 1.5], [2.4, 2.9, 3.1, 3.2, 3.4], 40e9, 11e-6),
        *layers(5e-6, [30, 16, 10, 7, 6], [3, 4.2, 4.7, 5, 5.3], 380e9, 8e-6),
        *layers(100e-6, [10, 14, 19, 24, 28], [3.4, 3.9, 4.4, 4.9, 5.5], 150e9, 14e-6),
        *layers(3e-3, [10, 15, 20, 25, 29], [3.5, 4, 4.7, 5.3, 5.6], 190e9, 15e-6),
    ]


def depths(count):
    return np.linspace(0, 3e-3, count)


def cycles(count):
    random = np.random.default_rng(0).random((count, 2, 2))
    return tbc.Cycles(60 + 2940 * random[:, 0], 200 * random[:, 1] + [1500, 300])


def log(count, interval=1):
    times = interval * np.arange(count)
    return tbc.Ramps(times, np.random.default_rng(0).uniform(900, 1500, count))


def steady(layers, count, emissivity=0.0):
    top = tbc.Convection(3000, 1500, emissivity=emissivity)
    return partial(tbc.steady_temperature, layers, top=top, bottom=COOLED, depth=depths(count))


def transient(layers, time, count=2, gas=1500.0, emissivity=0.0, h=3000.0, **options):
    top, options = tbc.Convection(h, gas, emissivity=emissivity), {"initial": 300} | options
    return partial(
        tbc.transient_temperature,
        layers,
        top=top,
        bottom=COOLED,
        time=time,
        depth=depths(count),
        **options,
    )


def on_half_space(gas, time, **options):
    layers, top = [wall()[0], tbc.Layer(wall()[3].material, np.inf)], tbc.Convection(300, gas)
    return partial(
        tbc.transient_temperature, layers, top=top, initial=300, time=time, depth=0, **options
    )


def harmonic(count):
    faces = {"top": tbc.Convection(3000, 1), "bottom": tbc.Temperature(0)}
    return partial(
        tbc.harmonic_response, wall(), **faces, frequency=np.arange(count), depth=depths(2)
    )


def stress(solve, support="free"):
    return partial(tbc.thermal_stress, solve(), stress_free=1300, support=support)


def summary(layers, count, emissivity=0.0, **options):
    result = transient(layers, 0, gas=cycles(count), emissivity=emissivity)()
    return partial(tbc.cycle_summary, result, **options)


def to_the_end(layers, gas, **options):
    end = gas.starts[-1] if isinstance(gas, tbc.Cycles) else gas.times[-1]
    return transient(layers, end, gas=gas, emissivity=0.4, **options)


def radiating(gas, rtol, count=1, **options):
    """Return a call on the wall without tables, at so many times up to the last switch."""
    load = options.get("h", gas)
    end = (load.steps if isinstance(load, tbc.Cycles) else load).times[-1]
    time = np.linspace(end, 0, count, endpoint=False)[::-1]
    return transient(wall(), time, gas=gas, emissivity=0.4, rtol=rtol, **options)


def melting(middle, width, ratio, thickness, rtol):
    """Return a call on a layer whose heat capacity has a sharp peak, which it crosses six times."""
    knots = [250, middle - width, middle, middle + width, 2200]
    capacity = tbc.PropertyTable(knots, 3e6 * np.array([1, 1, ratio, 1, 1]))
    return partial(
        tbc.transient_temperature,
        [tbc.Layer(tbc.Material(2, volumetric_heat_capacity=capacity), thickness)],
        top=tbc.Convection(3000, tbc.Cycles([3, 3], [1500, 300], 3)),
        bottom=tbc.Flux(0),
        initial=300,
        time=[15, 18],
        depth=[thickness / 3, thickness],
        rtol=rtol,
    )


def step(layers, faces, emissivity=0.0):
    batch = tbc.Wall(layers, bottom=COOLED, initial=300, faces=faces, emissivity=emissivity)
    h = np.linspace(1000, 3000, faces) if faces > 1 else 3000.0
    return partial(batch.step, 0.01, h=h, ambient=1500.0)


FEW, MANY = np.linspace(0, 10, 50), np.linspace(0, 10, 5000)
FREE = {"stress_free": 1300, "support": "free"}
CALLS = {
    "steady, 2 depths": lambda: steady(wall(), 2),
    "steady, 100,000 depths": lambda: steady(wall(), 100_000),
    "steady, 1,000 layers": lambda: steady(wall(pieces=250), 2),
    "steady, tables, 2 depths": lambda: steady(wall(True), 2, 0.4),
    "steady, tables, 1,000 depths": lambda: steady(wall(True), 1000, 0.4),
    "transient, 50 x 2": lambda: transient(wall(), FEW),
    "transient, 5,000 x 100": lambda: transient(wall(), MANY, 100),
    "transient, 1,000 cycles": lambda: transient(wall(), 3e5 * MANY, gas=cycles(1000)),
    "transient, settled": lambda: transient(wall(), FEW, gas=cycles(1), initial="periodic"),
    "transient, thin": lambda: on_half_space(cycles(10), 3e3 * FEW, method="thin"),
    "harmonic, 50 x 2": lambda: harmonic(50),
    "harmonic, 50,000 x 2": lambda: harmonic(50_000),
    "stress, steady": lambda: stress(steady(wall(), 2)),
    "stress, steady, tables": lambda: stress(steady(wall(True), 2, 0.4)),
    "stress, 50 x 2": lambda: stress(transient(wall(), FEW)),
    "stress, 50 x 2, rigid": lambda: stress(transient(wall(), FEW), "rigid"),
    "stress, 5,000 x 100": lambda: stress(transient(wall(), MANY, 100)),
    "stress, 5,000 x 100, rigid": lambda: stress(transient(wall(), MANY, 100), "rigid"),
    "stress, 5,000 x 2": lambda: stress(transient(wall(), MANY)),
    "stress, stepped": lambda: stress(transient(wall(True), FEW)),
    "summary, 1 cycle": lambda: summary(wall(), 1),
    "summary, 1 cycle, stress": lambda: summary(wall(), 1, **FREE),
    "summary, 300 cycles": lambda: summary(wall(), 300),
    "summary, 300 cycles, rigid": lambda: summary(wall(), 300, stress_free=1300),
    "summary, 300 cycles, stress": lambda: summary(wall(), 300, **FREE),
    "summary, 300 cycles, half-space": lambda: partial(
        tbc.cycle_summary, on_half_space(cycles(300), 0)()
    ),
    "summary, a log of 3,000 rows": lambda: partial(
        tbc.cycle_summary, transient(wall(), 0, gas=log(3000))(), boundaries=[0, 1500, 3000]
    ),
    "summary, 40 layers, stress": lambda: summary(wall(pieces=10), 2, **FREE),
    "summary, stepped": lambda: summary(wall(True), 1, 0.4),
    "stepped, a shock, its end": lambda: transient(wall(True), 10),
    "stepped, a shock, its end, radiation": lambda: transient(wall(), 10, emissivity=0.4),
    "stepped, a shock, its end, one layer": lambda: transient(wall()[3:], 10, emissivity=0.4),
    "stepped, a shock, 50 x 2": lambda: transient(wall(True), FEW),
    "stepped, a shock, 5,000 x 100": lambda: transient(wall(True), MANY, 100),
    "stepped, a shock, its end, 200 layers": lambda: transient(wall(True, 50), 10),
    "stepped, a shock, its end, rtol 1e-3": lambda: transient(wall(True), 10, rtol=1e-3),
    "stepped, a shock, its end, rtol 1e-7": lambda: transient(wall(True), 10, rtol=1e-7),
    "stepped, 20 cycles, their end": lambda: to_the_end(wall(True), cycles(20)),
    "stepped, 20 cycles, their end, radiation": lambda: to_the_end(wall(), cycles(20)),
    "stepped, 20 cycles, their end, rtol 1e-3": lambda: to_the_end(
        wall(True), cycles(20), rtol=1e-3
    ),
    "stepped, 20 cycles, their end, rtol 1e-2": lambda: to_the_end(
        wall(True), cycles(20), rtol=1e-2
    ),
    "stepped, 20 cycles, radiation, rtol 1e-3": lambda: to_the_end(wall(), cycles(20), rtol=1e-3),
    "stepped, 20 cycles, 40 layers, rtol 1e-3": lambda: to_the_end(
        wall(True, 10), cycles(20), rtol=1e-3
    ),
    "stepped, 20 cycles, 50 x 2": lambda: transient(wall(True), 6e3 * FEW, 2, cycles(20), 0.4),
    "stepped, 20 short cycles, their end": lambda: to_the_end(
        wall(True), tbc.Cycles(cycles(20).durations / 300, cycles(20).values)
    ),
    "stepped, a log of 300 rows, its end": lambda: to_the_end(wall(True), log(300)),
    "stepped, a log of 300 rows, its end, radiation": lambda: to_the_end(wall(), log(300)),
    "stepped, a log of 300 rows, its end, rtol 1e-3": lambda: to_the_end(
        wall(True), log(300), rtol=1e-3
    ),
    "stepped, a log of h, its end": lambda: transient(wall(), 300, h=log(300)),
    "stepped, settled": lambda: transient(wall(True), FEW, 2, cycles(1), initial="periodic"),
    "stepped, radiation, 20 cycles, rtol 1e-2": lambda: radiating(cycles(20), 1e-2),
    "stepped, radiation, 30 equal cycles, rtol 1e-2": lambda: radiating(
        tbc.Cycles([300, 100], [1500, 300], 30), 1e-2
    ),
    "stepped, radiation, settled, rtol 1e-2": lambda: radiating(
        cycles(1), 1e-2, initial="periodic"
    ),
    **{
        f"stepped, radiation, {name}, rtol {rtol}": partial(radiating, rtol=float(rtol), **options)
        for rtol in ("1e-2", "1e-3", "1e-4")
        for name, options in {
            "a log": {"gas": log(100), "count": 4},
            "a slow log": {"gas": log(100, 100), "count": 99},
            "a log of h": {"gas": 1500.0, "h": log(100), "count": 99},
        }.items()
    },
    "stepped, 20 cycles, short tables, rtol 1e-2": lambda: to_the_end(
        wall(True, knots=[290, 600, 900, 1200, 1500]), cycles(20), rtol=1e-2
    ),
    "stepped, a peak at 683 K, rtol 1e-4": lambda: melting(683, 2.4, 57, 605e-6, 1e-4),
    "stepped, a peak at 1,169 K, rtol 1e-4": lambda: melting(1169, 1.9, 60, 682e-6, 1e-4),
    "stepped, a peak at 683 K, rtol 1e-2": lambda: melting(683, 2.4, 57, 605e-6, 1e-2),
    "Wall, made": lambda: partial(tbc.Wall, wall(True), bottom=COOLED, initial=300),
    "Wall, made, 30,000 faces": lambda: partial(
        tbc.Wall, wall(True), bottom=COOLED, initial=300, faces=30_000
    ),
    "Wall.step, 1 face": lambda: step(wall(), 1),
    "Wall.step, 1 face, tables": lambda: step(wall(True), 1, 0.4),
    "Wall.step, 100 faces": lambda: step(wall(), 100),
    "Wall.step, 100 faces, tables": lambda: step(wall(True), 100, 0.4),
    "Wall.step, 30,000 faces": lambda: step(wall(), 30_000),
    "Wall.step, 3,000 faces, tables": lambda: step(wall(True), 3000, 0.4),
}


def serve():
    """Answer each name on the input with the seconds that its call takes."""
    warnings.simplefilter("ignore")
    prepared = cache(lambda name: CALLS[name]())
    for line in sys.stdin:
        call, ticks = prepared(line.strip()), [clock.perf_counter()]
        while ticks[-1] - ticks[0] < LEAST_SECONDS:
            call()
            ticks.append(clock.perf_counter())
        print(np.diff(ticks).min(), flush=True)


def worker(**environment):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, __file__], **pipes, env=os.environ | environment)


def seconds(process, name):
    print(name, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def compare(folder, *words):
    # The second variable turns the editable install off, which would otherwise come first.
    builds = os.pathsep.join(map(str, Path(__file__).resolve().parents[1].glob("build/cp*")))
    slower = 0
    with worker() as ours, worker(PYTHONPATH=folder, MESONPY_EDITABLE_SKIP=builds) as theirs:
        print(f"{'call':48} {'now, ms':>9} {'before':>9}  ratio")
        for name in (name for name in CALLS if not words or any(word in name for word in words)):
            turns = []
            while len(turns) < 2 or (len(turns) < ROUNDS and np.sum(turns) < MOST_SECONDS):
                turns.append([seconds(ours, name), seconds(theirs, name)])
            now, before = 1e3 * np.min(turns, axis=0)
            verdict = "SLOWER" if now > NOISE * before else ""
            slower += bool(verdict)
            print(f"{name:48} {now:9.3f} {before:9.3f} {now / before:6.2f} {verdict}", flush=True)
    return int(slower > 0)


if __name__ == "__main__":
    sys.exit(compare(*sys.argv[1:]) if sys.argv[1:] else serve())
