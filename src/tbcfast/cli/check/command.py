"""`tbcfast check`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import numpy as np
import typer

from tbcfast._core import backends
from tbcfast._core.config import show_config
from tbcfast.cli.console import EXIT_FAILURE, note
from tbcfast.coating.records import explain


@contextmanager
def _forcing(isa: str) -> Iterator[None]:
    before, os.environ["TBCFAST_ISA"] = os.environ.get("TBCFAST_ISA", ""), isa
    try:
        yield
    finally:
        os.environ["TBCFAST_ISA"] = before


def check(
    threads: Annotated[int | None, typer.Option(metavar="N", help="Default: every core.")] = None,
) -> None:
    """Run every compiled kernel against its NumPy reference, on each instruction set here.

    It prints their largest difference, relative to the largest value. The exit code is 1 if any
    is more than allowed.
    """
    from tbcfast.cli.check.trials import TRIALS

    count, sets = backends.choose_threads(threads), backends.INSTRUCTION_SETS
    show_config()
    widest = max(len(trial.kernel) for trial in TRIALS)
    row = f"{{:<{widest}}}  {{:<26}}" + "{:>10}" * (len(sets) + 1) + "  {}"
    print("\n" + row.format("kernel", "problem", *sets, "allowed", "").rstrip())
    failed = 0
    for trial in TRIALS:
        differences = np.full(len(sets), np.nan)
        try:
            reference = np.asarray(trial.solve(backend="reference", threads=count))
            for index, isa in enumerate(sets):
                with _forcing(isa):
                    compiled = np.asarray(trial.solve(backend="compiled", threads=count))
                differences[index] = np.abs(compiled - reference).max() / np.abs(reference).max()
        except Exception as error:  # a broken kernel must not hide the state of the others
            note(f"error: {trial.kernel}: {explain(error)}")
        agrees = bool((differences <= trial.tolerance).all())
        failed += not agrees
        figures = (f"{figure:.0e}" for figure in (*differences, trial.tolerance))
        print(
            row.format(trial.kernel, trial.problem, *figures, "ok" if agrees else "FAILED"),
            flush=True,
        )
    verdict = (
        f"{failed} of {len(TRIALS)} checks FAILED" if failed else f"All {len(TRIALS)} checks passed"
    )
    print(f"\n{verdict}, with {count} thread{'s' * (count > 1)}.")
    if failed:
        raise SystemExit(EXIT_FAILURE)
