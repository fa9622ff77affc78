"""Fails if the work tree is slower than a base commit, with the two timed in alternation.

See docs/development/benchmarks.md.
"""

import argparse
import math
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

from guard_worker import OUTSIDE_KERNELS, READY, ROOT, WHOLE, Worker
from kernel_calls import kernel_names

SLOW_DOWN = 0.25  # what the guard must catch
ALLOWED_RATIO = (1 + SLOW_DOWN) ** 0.5  # as far from that as from no change
LEAD, MOST_TURNS = 6, 100  # a part is decided when either verdict is this many turns ahead
# A process can be lucky or unlucky for its whole life, as in where its memory lies. So the evidence
# of several adds up, until it clears a part or convicts it.
CLEARED, CONVICTED, MOST_ATTEMPTS = -0.6, 2.0, 7
LEAST_SHARE = 0.03  # of the whole; a smaller part mostly shows what the caches held


def build_base(revision):
    """Installs a commit under build/base, once, and returns the folder that holds its package."""
    command = ["git", "-C", ROOT, "rev-parse", "--verify", f"{revision}^{{commit}}"]
    commit = subprocess.check_output(command, text=True).strip()
    installed = ROOT / "build" / "base" / commit
    if not installed.exists():
        print(f"Building {commit[:12]}", flush=True)
        installed.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=installed.parent) as temporary:
            archive, source, site = (Path(temporary, name) for name in ("a.tar", "source", "site"))
            subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, commit], check=True)
            shutil.unpack_archive(archive, source)
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
            # At the work tree's depth, ccache can reuse the work tree's objects.
            pip += ["--config-settings=build-dir=build/base"]
            subprocess.run([*pip, "--no-build-isolation", "--target", site, source], check=True)
            site.rename(installed)
    return installed


def judge(time_base, time_work):
    """Calls both in turn until each part is decided.

    Returns the work tree's median seconds and the median ratio, by part.
    """
    turns, lead, decided = defaultdict(list), defaultdict(int), set()
    for _ in range(MOST_TURNS):
        base, work = time_base(), time_work()
        if not turns:
            parts = [
                part
                for part in work.keys() & base.keys()
                if base[part] > 0 and work[part] >= LEAST_SHARE * work[WHOLE]
            ]
        for part in parts:
            turns[part].append((work[part], work[part] / base[part]))
            lead[part] += 1 if work[part] > ALLOWED_RATIO * base[part] else -1
            if abs(lead[part]) >= LEAD:
                decided.add(part)
        if len(decided) == len(parts):
            break
    return {part: tuple(map(median, zip(*turns[part], strict=True))) for part in sorted(parts)}


def compare(package, selection, threads, handicap):
    """Judges the selected benchmarks in two new processes, and yields each with its timings."""
    with (
        Worker(package, selection, threads) as base,
        Worker(None, selection, threads, handicap) as work,
    ):
        (on_base, _), (names, unloaded) = base.benchmarks(), work.benchmarks()
        if unloaded:
            sys.exit(f"{work.leave()}The benchmarks do not load on the work tree.")
        for name in names:
            if (failure := work.start(name)) == READY:
                if name in on_base and base.start(name) == READY:
                    yield name, judge(base.time, work.time)
                    base.finish()
                else:
                    print(f"{name}: NOT COMPARED, since it does not run on the base")
                    yield name, {part: (took, None) for part, took in work.time().items()}
                failure = work.finish()
            if failure:
                sys.exit(f"{failure}\n{name} fails on the work tree.")


def evidence(ratio):
    """Returns -1 for no change, 1 for the slow-down that must be caught, and no more than that."""
    return min(max(math.log(ratio) / math.log(ALLOWED_RATIO) - 1, -1), 1)


def slow_downs(package, selection, threads, handicap):
    """Returns the benchmarks and parts that are slower, and all the parts that were timed."""
    totals, timed, in_doubt = defaultdict(float), set(), set()
    for _ in range(MOST_ATTEMPTS):
        ratios = {}
        for name, timings in compare(package, selection, threads, handicap):
            timed.update(timings)
            for part, (took, ratio) in timings.items():
                if ratio is not None:
                    ratios[name, part] = ratio
                    row = f"{name.split('::')[-1]:<42}{part:<28}{1e3 * took:8.1f} ms{ratio:7.2f}"
                    print(row + ("  slower" if ratio > ALLOWED_RATIO else ""), flush=True)
        for key in in_doubt or ratios:
            totals[key] += evidence(ratios.get(key, 1))  # It may now be too small to be judged.
        in_doubt = {key for key, total in totals.items() if CLEARED < total <= CONVICTED}
        if not in_doubt:
            break
        selection = sorted({name for name, _ in in_doubt})
        print(f"Workloads that are still in doubt: {len(selection)}")
    if not totals:
        sys.exit("No benchmark runs on both the base and the work tree.")
    return sorted(key for key, total in totals.items() if total > 0), timed


def main():
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other arguments go to pytest.")
    parser.add_argument("--base", default="HEAD", help="the commit to compare with")
    parser.add_argument("--threads", type=int, default=1, help="more need a quiet machine")
    parser.add_argument(
        "--prove",
        action="store_true",
        help="slow every kernel down by a quarter, and pass only if each is caught",
    )
    options, selection = parser.parse_known_args()
    handicap = SLOW_DOWN if options.prove else 0.0
    package = build_base(options.base)
    slower, timed = slow_downs(package, selection, options.threads, handicap)

    kernels = sorted(timed - {WHOLE, OUTSIDE_KERNELS}) if selection else kernel_names()
    faults = [f"no benchmark times {kernel}" for kernel in kernels if kernel not in timed]
    if options.prove:
        caught = {part for _, part in slower}
        faults += [f"{kernel} was not caught" for kernel in kernels if kernel not in caught]
    else:
        faults += [f"{part} has slowed down in {name}" for name, part in slower]
    if faults:
        sys.exit("\n".join(f"FAILED: {fault}" for fault in faults))
    print(f"Passed: {'caught all' if options.prove else 'none slower of'} {len(kernels)} kernels.")


if __name__ == "__main__":
    main()
