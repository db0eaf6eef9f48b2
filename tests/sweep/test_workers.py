"""Local processes and a Dask cluster on loopback give the same files, whatever happens to them."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import distributed
import pytest
from sweep.support import BAUTIN, BAUTIN_TEXT, SINK, SINK_TEXT, files, run_code

import ppm
from ppm.analyses.sweep import running
from ppm.commands.main import main
from ppm.runtime.sweep.processes import run_locally

VARY = {"a": (-1, 1, 60), "b": (-1, 1, 2)}
COMMAND = [sys.executable, "-m", "ppm", "sweep", BAUTIN_TEXT, "--vary", "a=-1:1:60", "--vary", "b=-1:1:2"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone") / "map"
    BAUTIN.sweep(VARY, output=folder, workers=1)
    return files(folder)


def test_a_local_worker_that_dies_is_replaced(tmp_path):
    marker = repr(str(tmp_path / "died"))
    dies_once = f"import os\nif not os.path.exists({marker}): os.mkdir({marker}); os.kill(os.getpid(), 9)"
    answers = dict(run_locally(run_code, [dies_once, "import os; os._exit(1)", "1"], 2))
    assert list(map(answers.get, [dies_once, "import os; os._exit(1)", "1"])) == [dies_once, None, "1"]


def test_workers_that_cannot_start_are_an_error(monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    with pytest.raises(ppm.ComputationError, match="do not start"):
        SINK.sweep({"a": (1, 2, 10)}, workers=2)


def test_a_lost_chunk_is_recorded_and_tried_again(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(
            running, "run_locally", lambda work, jobs, _: ((job, work(job) if job.number else None) for job in jobs)
        )
        assert SINK.sweep({"a": (1, 2, 10)}, output=tmp_path, workers=2).failed == 8
    assert SINK.sweep({"a": (1, 2, 10)}, output=tmp_path).failed == 0


def test_ctrl_c_keeps_whole_chunks_and_more_workers_change_nothing(expected, tmp_path):
    process = subprocess.Popen([*COMMAND, "--workers", "2", "--output", tmp_path], stderr=subprocess.PIPE, text=True)
    while process.poll() is None and not any(tmp_path.glob("part-*")):
        time.sleep(0.002)
    process.send_signal(signal.SIGINT)
    complaint = process.communicate()[1]
    assert "Traceback" not in complaint
    assert process.returncode == 0 or (process.returncode == 130 and "resumes" in complaint)
    assert files(tmp_path).items() <= expected.items()
    BAUTIN.sweep(VARY, output=tmp_path, workers=1)
    assert files(tmp_path) == expected


def test_a_full_disk_leaves_no_half_written_chunk(expected, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    done = subprocess.run([*COMMAND, "--output", tmp_path], capture_output=True, text=True, preexec_fn=limit)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "part-000000" in done.stderr
    assert files(tmp_path) == {"sweep.json": expected["sweep.json"]}


def test_a_cluster_survives_the_loss_of_a_worker(expected, tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster:
        with distributed.Client(cluster, set_as_default=False) as client:
            victims = [next(iter(client.run(os.getpid).values()))]

            def kill_one(_done, _total):
                while victims:
                    os.kill(victims.pop(), signal.SIGKILL)

            BAUTIN.sweep(VARY, output=tmp_path / "map", scheduler=client, progress=kill_one)
        assert (victims, files(tmp_path / "map")) == ([], expected)
        assert main(["sweep", SINK_TEXT, "--vary", "a=1:2:3", "--scheduler", cluster.scheduler_address]) == 0


def test_a_missing_extra_is_named_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ppm.InputError, match="extra 'dask'"):
        SINK.sweep({"a": (1, 2)}, output=tmp_path / "map", scheduler="tcp://127.0.0.1:0")
    assert files(tmp_path) == {}
