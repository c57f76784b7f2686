import csv
import errno
import os
import random
import signal
import threading
from concurrent import futures

import distributed
import pytest
import sinter

from softsyn.model import FixedPoint, InputError, load_code
from softsyn.model.tasks.choose import make_task
from softsyn.sim.rates.point import Point
from softsyn.sim.rates.results import ResultFile, read_results
from softsyn.sim.rates.runner import Limits, run_sweep
from softsyn.sim.rates.workers import Workers, dask_workers, local_workers

CODE = load_code("bb-72")
POINTS = [Point(make_task(CODE, p=p, arithmetic=FixedPoint())) for p in (0.005, 0.02, 0.05)]
LIMITS = Limits(errors=300, shots=60_001)
FOREIGN_ROW = sinter.TaskStats("abc", "pymatching", {"d": 3}, shots=10, errors=1).to_csv_line()


def counts(rows):
    return {row.strong_id: (row.shots, row.errors, row.custom_counts) for row in rows}


def sweep(path, points=POINTS, limits=LIMITS, workers=1, **more):
    with local_workers(workers) as pool:
        return run_sweep(points, limits, path, pool, **more)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return counts(sweep(tmp_path_factory.mktemp("sweep") / "expected.csv"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rates.csv"


def test_a_point_ends_at_either_limit_with_the_counts_of_its_first_shots(path):
    rare, _, common = rows = sweep(path)
    assert rare.shots == LIMITS.shots and 0 < rare.errors < LIMITS.errors
    assert LIMITS.errors <= common.errors < 2 * LIMITS.errors
    for point, row in zip(POINTS, rows, strict=True):
        whole = point.run(0, row.shots)
        assert (row.errors, row.custom_counts) == (whole.errors, whole.custom_counts)
    assert counts(sinter.read_stats_from_csv_files(path)) == counts(rows)


def test_processes_give_the_same_counts(path, expected):
    assert counts(sweep(path, workers=2)) == expected


def test_batches_that_finish_out_of_order_give_the_same_counts(path, expected):
    class Laggard(futures.ThreadPoolExecutor):
        def submit(self, function, *arguments):
            delay = delays.uniform(0, 0.03)
            return super().submit(lambda: threading.Event().wait(delay) or function(*arguments))

    delays = random.Random(0)
    with Laggard(8) as executor:
        assert counts(run_sweep(POINTS, LIMITS, path, Workers(executor, lambda: 8))) == expected


def test_higher_limits_go_on_from_the_file(path, expected):
    sweep(path, POINTS[:2], Limits(shots=777))
    assert counts(sweep(path)) == expected
    finished = path.read_bytes()
    sweep(path)
    assert path.read_bytes() == finished


def test_a_full_disk_leaves_a_file_that_resumes(path, expected, monkeypatch):
    room = iter(range(4))

    def fsync(descriptor):
        if next(room, None) is None:
            os.ftruncate(descriptor, 100)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"No space.*rates\.csv"):
        patch.setattr(os, "fsync", fsync)
        sweep(path)
    assert list(path.parent.iterdir()) == [path]
    assert sum(row.shots for row in sinter.read_stats_from_csv_files(path)) > 0
    assert counts(sweep(path)) == expected


def test_a_lost_process_ends_the_sweep_with_a_message(path, expected):
    with pytest.raises(ChildProcessError, match="again to resume"), local_workers(2) as pool:
        run_sweep(POINTS, LIMITS, path, pool, lambda *_: pool.executor.submit(os._exit, 1).result())
    assert counts(sweep(path)) == expected


def test_a_dask_cluster_survives_a_killed_worker(path, expected):
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        victims = [next(iter(cluster.workers.values())).pid]

        def kill_one(share, remark):
            if victims and share:
                assert share < 1
                os.kill(victims.pop(), signal.SIGKILL)

        with dask_workers(cluster.scheduler_address) as pool:
            assert counts(run_sweep(POINTS, LIMITS, path, pool, kill_one)) == expected
    assert not victims


def test_progress_estimates_the_time_left(path):
    seen = []
    sweep(path, progress=lambda *told: seen.append(told))
    assert any(0 < share < 1 and "about" in remark for share, remark in seen)
    assert seen[-1] == (1, "3 of 3 points, about 0:00:00 left")


def test_rows_of_other_programs_and_of_concurrent_sweeps_stay(path):
    path.write_text(f"{sinter.CSV_HEADER}\n{FOREIGN_ROW}\n{FOREIGN_ROW}\n")
    earlier = ResultFile(path)
    sweep(path, POINTS[:1], Limits(shots=300))
    earlier.save([POINTS[1].blank_row.with_edits(shots=5)])
    assert [row.shots for row in sinter.read_stats_from_csv_files(path)] == [20, 300, 5]


def test_the_same_shots_in_two_files_are_counted_once(tmp_path):
    short, long, joined = (tmp_path / name for name in ("short.csv", "long.csv", "joined.csv"))
    sweep(short, limits=Limits(shots=100))
    rows = sweep(long, limits=Limits(shots=300))
    joined.write_text(long.read_text() + short.read_text())
    assert counts(read_results(short, long)) == counts(read_results(joined)) == counts(rows)


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8-sig", ";"), ("utf-16", "\t")])
def test_a_file_saved_by_a_spreadsheet_is_read_alike(path, encoding, separator):
    rows = sweep(path, limits=Limits(shots=100))
    table = [[*reversed(fields), ""] for fields in csv.reader(path.read_text().splitlines())]
    with path.open("w", encoding=encoding, newline="") as stream:
        csv.writer(stream, delimiter=separator).writerows([*table, [""] * 9])
    assert counts(read_results(path)) == counts(rows)


@pytest.mark.parametrize(("first_line", "separator"), [("", ","), ("sep=;\n", ";"), ("sep=|\n", "|")])
def test_columns_of_ones_own_are_read_past_and_kept(path, first_line, separator):
    rows = sweep(path, POINTS[:2], Limits(shots=100))
    notes = ["My note", 'odd; "see" 3, 4', ""]
    table = [
        [note, *fields] for note, fields in zip(notes, csv.reader(path.read_text().splitlines()), strict=True)
    ]
    with path.open("w", newline="") as stream:
        stream.write(first_line)
        csv.writer(stream, delimiter=separator).writerows(table)
    assert counts(read_results(path)) == counts(rows)

    rows = sweep(path, limits=Limits(shots=200))

    assert counts(read_results(path)) == counts(rows)
    assert [fields[-1] for fields in csv.reader(path.read_text().splitlines())] == [*notes, ""]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,age\nAda,36\n", "line 1 is not the header"),
        (f"{sinter.CSV_HEADER}\n{FOREIGN_ROW[:-9]}", "line 2 is damaged"),
        (f"{sinter.CSV_HEADER}\n\n{FOREIGN_ROW.replace('10', '0')}\n", "line 3 is damaged"),
    ],
)
def test_a_file_that_cannot_be_resumed_is_left_alone(path, text, message):
    path.write_text(text)
    with pytest.raises(InputError, match=f"rates.csv: {message}"):
        sweep(path)
    assert path.read_text() == text
