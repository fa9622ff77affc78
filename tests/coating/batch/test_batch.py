import csv
import os
import signal
import statistics
import sys
import threading
import time
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
import tifffile
from support.cluster import two_workers
from support.micrographs import ceramic

import tbcfast as tbc
from tbcfast._core import cluster
from tbcfast.cli import app
from tbcfast.coating.batch import run as batch_run
from tbcfast.coating.batch import table, workers
from tbcfast.coating.records import COLUMNS

WHOLE = {"rows": (0, None), "ranges": False}


@pytest.fixture(autouse=True)
def names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    made = [f"in/s{number}.tif" for number in (1, 2, 10)]
    for seed, name in enumerate(made):
        tifffile.imwrite(name, ceramic((48, 64), seed=seed)[0])
    return [str(Path(name)) for name in made]


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8", errors="surrogateescape") as file:
        return list(csv.DictReader(file))


def test_a_bad_file_is_reported_and_the_rest_go_on(names):
    Path("in/s3.tif").write_bytes(Path(names[0]).read_bytes()[:500])
    batch = tbc.coating_batch(["in", "absent.png"], table="k.csv")
    assert [Path(record["file"]).stem for record in batch.records] == [
        "s1",
        "s2",
        "s3",
        "s10",
        "absent",
    ]
    assert batch.records[2].keys() == {"file", "failure"}
    k = [tbc.coating_conductivity(name, warn=False).k for name in names]
    assert [float(row["k"]) for row in rows_of("k.csv") if not row["failure"]] == k
    assert (batch.analysed, batch.failed) == (3, 2)
    assert (batch.mean, batch.std) == pytest.approx((statistics.mean(k), statistics.stdev(k)))
    assert batch.interval[1] == pytest.approx(batch.mean + 4.302653 * batch.std / 3**0.5)


def test_an_interrupted_run_loses_nothing_and_resumes(names):
    options = {"spacing": 1e-6, "tensor": True, "temperature": [300, 900], "heat_capacity": 3e6}

    def interrupt(record):
        if record["file"] == names[1]:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tbc.coating_batch("in", table="k.csv", report=interrupt, **options)
    assert [row["file"] for row in rows_of("k.csv")] == names[:2]
    with Path("k.csv").open("a") as file:
        file.write(f"{names[2]},0.5")  # a row cut off by a power failure
    batch = tbc.coating_batch("in", table="k.csv", **options)
    assert batch.resumed == 2
    assert batch.records == tbc.coating_batch("in", **options).records
    assert [row["file"] for row in rows_of("k.csv")] == names


@pytest.mark.parametrize("fate", ["works", "is lost", "cannot start"])
def test_pictures_side_by_side_give_the_records_of_one_process(names, monkeypatch, fate):
    files, own = [names[0], "absent.png", *names[1:]], []
    expected = tbc.coating_batch(files, threads=1).records
    started, feed, run = threading.Event(), workers._feed, workers.Job.run

    def feed_after_the_caller_has_begun(worker, orders, keep):
        started.wait()
        if fate == "is lost":
            worker.stdin.write(b"no pickle\n")
        feed(worker, orders, keep)
        fed.set()

    def run_once_the_worker_has_finished(job):
        own.append(job.name)
        started.set()
        fed.wait()
        if fate == "works" and len(own) == 1:  # Their rows do not wait for this picture's.
            assert [row["file"] for row in rows_of("k.csv")] == names[1:]
        return run(job)

    fed = threading.Event()
    if fate == "cannot start":
        monkeypatch.setattr(sys, "executable", str(Path("python-absent").absolute()))
        fed.set()
    monkeypatch.setattr(workers, "FEWEST_EACH", 1)
    monkeypatch.setattr(workers, "_feed", feed_after_the_caller_has_begun)
    monkeypatch.setattr(workers.Job, "run", run_once_the_worker_has_finished)
    assert tbc.coating_batch(files, threads=2, npz="out", table="k.csv").records == expected
    assert own == (files[:2] if fate == "works" else files)  # A worker's failure is tried again.
    assert [row["file"] for row in rows_of("k.csv")] == files
    assert len(list(Path("out").iterdir())) == len(names)


def test_volumes_and_short_batches_keep_to_one_process(names, monkeypatch):
    monkeypatch.setattr(batch_run, "side_by_side", None)
    assert tbc.coating_batch(names, threads=2, **WHOLE).analysed == 3
    monkeypatch.setattr(workers, "FEWEST_EACH", 1)
    np.save("volume.npy", ~tbc.sprayed_pores((12, 12, 12)))
    assert tbc.coating_batch([*names, "volume.npy"], threads=2, **WHOLE).analysed == 4
    monkeypatch.setattr(workers, "available_memory", lambda: workers.BYTES_PER_PROCESS)
    assert tbc.coating_batch(names, threads=2, **WHOLE).analysed == 3


def test_plots_in_the_callers_own_style_keep_to_one_process(names, monkeypatch):
    monkeypatch.setattr(workers, "FEWEST_EACH", 1)
    options = batch_run.check_options({"threads": 2}, tiled=False)
    jobs = batch_run._plan(names, options, frozenset(), {"plot": "out"}, None)
    with mpl.rc_context(mpl.rcParamsOrig):
        assert workers.count_processes(jobs) == 2
        mpl.rcParams["font.size"] += 1
        assert workers.count_processes(jobs) == 1


def test_a_stale_row_is_never_reused(names):
    def resumed(files="in", **options):
        return tbc.coating_batch(files, table="k.csv", ranges=False, **options).resumed

    assert [resumed(), resumed(threads=1), resumed(resume=False), resumed(solid=2)] == [0, 3, 0, 0]
    tifffile.imwrite(names[0], ceramic((50, 64))[0])
    assert resumed(solid=2) == 2
    assert [resumed(solid=2, npz="out"), resumed(solid=2, npz="out")] == [0, 3]
    Path("k.csv").write_text(Path("k.csv").read_text().replace("s2.tif,", "s2.tif,-"))
    assert resumed(solid=2) == 2
    assert resumed(names[:1]) == 0
    assert len(rows_of("k.csv")) == 3


def test_a_changed_side_file_makes_a_row_stale(names):
    for nanometres, resumed in (250, 0), (None, 1), (31, 0):
        if nanometres:
            Path("in/s1.txt").write_text(f"[SemImageFile]\nPixelSize={nanometres}\n")
        assert tbc.coating_batch(names[0], table="k.csv", ranges=False).resumed == resumed


def test_a_row_of_the_first_version_is_computed_again(names, monkeypatch):
    with monkeypatch.context() as first_version:
        first_version.setattr(table, "FORMAT_VERSION", 1)
        tbc.coating_batch(names[:2], table="k.csv", ranges=False)
    assert tbc.coating_batch(names[0], table="k.csv", ranges=False).resumed == 0
    assert [row["fingerprint"][:2] for row in rows_of("k.csv")] == ["v1", "v2"]


def test_the_table_has_a_column_for_everything_in_a_record(names):
    options = {"spacing": 1e-6, "tensor": True, "temperature": [900], "heat_capacity": 3e6}
    (record,) = tbc.coating_batch(names[0], in_plane=True, **options).records
    assert record.keys() <= COLUMNS.keys()


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids such names")
def test_file_names_stay_text():
    odd = ["=1+1.tif", "+a.tif", "-a.tif", "@a.tif", "\t=a.tif", "'a.tif", 'µ, "b"\n=c.tif']
    for name in odd:
        tifffile.imwrite(name, ceramic((32, 32))[0])
    tbc.coating_batch(odd, table="k.csv", **WHOLE)
    assert [row["file"] for row in rows_of("k.csv")] == [f"'{name}" for name in odd[:-1]] + odd[-1:]
    assert tbc.coating_batch(odd, table="k.csv", **WHOLE).resumed == len(odd)


def test_nothing_of_the_users_is_overwritten(names):
    Path("mine.csv").write_text("a,b\n1,2\n")
    before = Path(names[0]).read_bytes()
    for options, complaint in [
        ({"table": "mine.csv"}, "not a table as tbcfast writes it"),
        ({"plot": f"in/../{names[0]}"}, "is an input"),
        ({"table": names[0], "resume": False}, "is an input"),
        ({"table": "in"}, "not a regular file"),
        ({"npz": "mine.csv/fields"}, "cannot be written"),
        ({"table": "a.npz", "npz": "a.npz"}, "two outputs"),
    ]:
        with pytest.raises(ValueError, match=complaint):
            tbc.coating_batch(names[0], **options)
    assert (Path("mine.csv").read_text(), Path(names[0]).read_bytes()) == ("a,b\n1,2\n", before)


def test_outputs_of_files_with_one_stem_are_kept_apart(names):
    np.save("S1.npy", ceramic((40, 40))[0])
    tbc.coating_batch([names[0], "S1.npy"], npz="out", **WHOLE)
    saved = {path.name: np.load(path)["labels"].shape for path in Path("out").iterdir()}
    assert saved == {"s1.tbcfast.npz": (48, 64), "S1-2.tbcfast.npz": (40, 40)}


def test_our_pictures_are_not_taken_for_micrographs(names):
    Path("in/s1.tbcfast.png").touch()
    assert [record["file"] for record in tbc.coating_batch("in", ranges=False).records] == names


def test_bad_options_stop_the_batch_before_it_starts():
    for options in (
        {"solid": -1},
        {"solide": 2},
        {"tile_cells": 99, "in_plane": True},
        {"client": "a"},
    ):
        with pytest.raises((ValueError, TypeError), match=list(options)[-1]):
            tbc.coating_batch("in", table="k.csv", **options)
    assert not Path("k.csv").exists()


def test_tiles_of_a_grey_volume_bound_its_k():
    grey, pores = ceramic((20, 24, 28))
    tifffile.imwrite("volume.tif", grey, compression="zlib")
    whole = tbc.coating_conductivity("volume.tif")
    for options in {}, {"threshold": 120, "cracks": False, "overlays": False}:
        (record,) = tbc.coating_batch("volume.tif", tile_cells=4000, **options).records
        assert record["tiled_range"][0] < whole.k < record["tiled_range"][1]
        assert (record["k"], record["porosity"]) == (None, pores.mean())
        assert any("cracks thinner" in warning for warning in record["warnings"]) == (not options)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_cluster_gives_the_serial_results_even_if_a_worker_is_ended():
    from typer.testing import CliRunner

    for seed in range(12):
        tifffile.imwrite(f"in/more{seed}.tif", ceramic((48, 64), seed=seed + 5)[0])
    files = ["in", "absent.tif"]
    serial = tbc.coating_batch(files, threads=1).records
    with two_workers() as client:
        assert tbc.coating_batch(files, threads=1, client=client).records == serial

        workers = client.run(os.getpid)
        victim, held = next(iter(workers)), []

        def end_the_worker(record):
            if not held:
                held.append(len(client.processing()[victim]))
                os.kill(workers[victim], signal.SIGKILL)

        # Stopped first, it is sure to hold unfinished files when it is ended.
        os.kill(workers[victim], signal.SIGSTOP)
        batch = tbc.coating_batch(
            files, threads=1, client=client, table="k.csv", report=end_the_worker
        )
        assert batch.records == serial
        assert len(rows_of("k.csv")) == len(serial)
        assert held[0] > 0

        words = [
            "conductivity",
            "in/s1.tif",
            "--solid",
            "2.5",
            "--scheduler",
            client.scheduler.address,
        ]
        for more, expected in (
            ([], "How far k could be off"),
            (["--tile-cells", "1000"], "bounds from the tiles"),
        ):
            assert expected in CliRunner().invoke(app, words + more).stdout


def test_a_batch_says_when_no_worker_is_left_and_goes_on_with_the_next(names, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(cluster, "WATCH_SECONDS", 0.05)
    said = []
    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        ) as workers,
        Client(workers) as client,
    ):

        def add_a_worker(message):
            said.append(message)
            workers.scale(1)

        def lose_the_worker_with_its_results(record):
            if not said:
                while any(client.processing().values()):
                    time.sleep(0.01)
                workers.scale(0)
                while client.nthreads() and not said:
                    time.sleep(0.01)

        monkeypatch.setattr(cluster._log, "warning", add_a_worker)
        options = {"report": lose_the_worker_with_its_results, **WHOLE}
        assert tbc.coating_batch("in", client=client, **options).analysed == 3
    assert ["has no workers left" in message for message in said] == [True]
