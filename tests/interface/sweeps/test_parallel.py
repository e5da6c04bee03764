"""The same rows come from one process, from several, and from a cluster that loses workers."""

import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pandas as pd
import psutil
import pytest
from commands import TOWN, started, wait_until

import edgeloc
from edgeloc import InputError
from edgeloc.sweeps import processes

GRID = {"p": "1..4", "radius": "200..400:50", "gap": 0.02}
ANSWER = ["p", "radius", "status", "objective", "bound", "nodes", "facilities"]


@pytest.fixture(scope="module")
def serial():
    runs = edgeloc.sweep(TOWN, **GRID)
    assert list(runs.status) == ["optimal"] * 20
    return runs[ANSWER]


def rows_in(path):
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


def workers_of(pid):
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.Error):
            found += [child] * ("LokyProcess" in " ".join(child.cmdline()))
    return found


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_row_does_not_depend_on_the_runs_before_it(serial):
    backwards = edgeloc.sweep(TOWN, p=[4, 3], radius=[400, 350], gap=0.02)[ANSWER]
    assert backwards.to_dict("records") == serial.iloc[[19, 18, 15, 14]].to_dict("records")


def test_two_jobs_agree_with_one_though_a_worker_is_killed(serial, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "available_cores", lambda: 2)
    path = tmp_path / "runs.csv"
    with ThreadPoolExecutor(1) as pool:
        sweep = pool.submit(edgeloc.sweep, TOWN, output=path, jobs=8, **GRID)
        wait_until(lambda: rows_in(path) >= 3 or sweep.done())
        workers = workers_of(os.getpid())
        assert len(workers) == 2
        workers[0].kill()
        pd.testing.assert_frame_equal(sweep.result()[ANSWER], serial)
    assert rows_in(path) == 20
    assert not workers_of(os.getpid())


@pytest.mark.skipif(processes.available_cores() < 2, reason="one core runs one job")
def test_workers_end_with_a_killed_sweep(tmp_path):
    path = tmp_path / "runs.csv"
    words = ("sweep", TOWN, "-p", "1,30,31", "--radius", 50, "--gap", 1e-9, "--jobs", 2, "-o", path)
    with started(*words) as process:
        wait_until(lambda: rows_in(path) > 0 or process.poll() is not None)
        workers = workers_of(process.pid)
    assert len(workers) == 2
    wait_until(lambda: all(map(has_ended, workers)), 60)


def test_a_cluster_agrees_though_a_worker_is_killed(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    path, contact = tmp_path / "runs.csv", tmp_path / "scheduler.json"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    how = {"module": "dask", "cwd": tmp_path, "stderr": subprocess.DEVNULL}
    with ThreadPoolExecutor(1) as pool, ExitStack() as stack:
        enter = stack.enter_context
        enter(started("scheduler", *local, "--port", 0, "--scheduler-file", contact, **how))
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        worker = ("worker", address, *local, "--no-nanny", "--nthreads", 1)
        workers = {each.pid: each for each in [enter(started(*worker, **how)) for _ in range(2)]}
        client = enter(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=300)
        pids = client.run(os.getpid)

        sweep = pool.submit(edgeloc.sweep, TOWN, output=path, scheduler=address, **GRID)
        wait_until(lambda: rows_in(path) >= 3 or sweep.done())
        busy = [name for name, tasks in client.processing().items() if tasks]
        assert len(busy) == 2
        workers[pids[busy[0]]].kill()
        pd.testing.assert_frame_equal(sweep.result(timeout=300)[ANSWER], serial)
    assert rows_in(path) == 20


def test_jobs_and_a_scheduler_exclude_each_other():
    with pytest.raises(InputError, match="Give one of them"):
        edgeloc.sweep(TOWN, jobs=2, scheduler="inproc://unused", **GRID)
