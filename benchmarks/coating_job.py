"""The time for a micrograph with its ranges, as a ratio to another build of tbcfast.

    python benchmarks/coating_job.py FOLDER [PICTURE ...] [--jobs call command batch demo]

FOLDER holds the other build's `tbcfast` package, such as that of a release. Both builds are copied
and given their bytecode, as pip leaves them, so that neither checks its build or compiles at every
start. They then take turns on two threads. A ratio is the median of those of the turns.
"""

import argparse
import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "validation"))
from micrographs import microscopes, sections

TURNS = {"call": 9, "command": 7, "batch": 1, "demo": 3}
BATCH = 100
# This answers each line on stdin with the time of one call, after one that is not timed.
CALLER = """import sys, time, tbcfast
grey = tbcfast.read_image(sys.argv[1]).pixels
tbcfast.coating_conductivity(grey, threads=2, warn=False)
print(flush=True)
for _ in sys.stdin:
    start = time.perf_counter()
    tbcfast.coating_conductivity(grey, threads=2, warn=False)
    print(time.perf_counter() - start, flush=True)
"""
PYTHON = [sys.executable, "-S"]  # With `site`, an editable install would win over both copies.


def micrograph(side):
    """Return a sprayed coating whose cracks are about three quarters of a pixel wide."""
    return microscopes.plain(sections.wandering(4 * side), 4)


def installed(package, folder, extensions=()):
    """Copy a build into a folder, and return the environment in which Python finds it there."""
    shutil.copytree(package, folder / "tbcfast", ignore=shutil.ignore_patterns("__pycache__"))
    for extension in extensions:
        shutil.copy(extension, folder / "tbcfast/_kernels")
    compileall.compile_dir(folder, quiet=1)
    libraries = [path for path in sys.path if path.endswith("-packages")]
    paths = os.pathsep.join([str(folder), *libraries])
    usual = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    return usual | {"PYTHONPATH": paths, "OMP_NUM_THREADS": "2"}


def own_build(folder):
    kernels = ("_extension", "simpson", "stehfest", "thin")
    extensions = [import_module(f"tbcfast._kernels.{name}").__file__ for name in kernels]
    return installed(Path(import_module("tbcfast").__file__).parent, folder, extensions)


def time_command(words, environment):
    with tempfile.TemporaryDirectory() as empty:
        command, start = [*PYTHON, "-m", "tbcfast", *map(str, words)], time.perf_counter()
        subprocess.run(command, cwd=empty, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start


def start_caller(picture, environment, running):
    """Return a function that times one call in a process of its own."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    caller = subprocess.Popen([*PYTHON, "-c", CALLER, picture], env=environment, **pipes)
    if not running.enter_context(caller).stdout.readline():
        raise subprocess.CalledProcessError(caller.wait(), "the call")

    def time_call():
        print(file=caller.stdin, flush=True)
        return float(caller.stdout.readline())

    return time_call


def compare(job, subject, builds):
    with ExitStack() as running:
        if job == "call":
            timers = [start_caller(subject, build, running) for build in builds]
        else:
            words = ["demo"] if job == "demo" else ["conductivity", subject, "--solid", 2.5]
            timers = [partial(time_command, words, build) for build in builds]
        turns = [[timer() for timer in timers] for _ in range(TURNS[job])]
    ours, theirs = (statistics.median(times) for times in zip(*turns, strict=True))
    ratio = statistics.median(own / other for own, other in turns)
    print(f"{job} {subject.name}: {ours:.2f} s against {theirs:.2f} s, a ratio of {ratio:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("pictures", type=lambda name: Path(name).absolute(), nargs="*")
    parser.add_argument("--jobs", nargs="+", choices=TURNS, default=list(TURNS))
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        made, batch = Path(scratch, "section.npy"), Path(scratch, f"of {BATCH}")
        builds = [
            own_build(Path(scratch, "own")),
            installed(given.folder / "tbcfast", Path(scratch, "other")),
        ]
        np.save(made, grey := micrograph(1024))
        batch.mkdir()
        for number in range(BATCH):
            np.save(batch / f"{number}.npy", np.roll(grey, 37 * number, (0, 1))[:512, :512])
        subjects = {"batch": [batch], "demo": [Path("case")]}
        for job in given.jobs:
            for subject in subjects.get(job, [made, *given.pictures]):
                try:
                    compare(job, subject, builds)
                except subprocess.CalledProcessError:
                    print(f"{job} {subject.name}: a build failed on it, so it is not compared")


if __name__ == "__main__":
    main()
