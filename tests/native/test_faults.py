"""A cache that is damaged, unwritable or contested, a full disk, and Ctrl-C."""

import _thread
import errno
import os
import subprocess
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ppm
from ppm.compiler.native.ir import INT, Module
from ppm.runtime.native import cache
from ppm.runtime.native.loader import load


def answer():
    module = Module()
    module.function("answer", INT).finish(42)
    return module


def loaded():
    """Whether the code came from the cache."""
    library = load("answer", answer)
    assert library.function("answer", "i")() == 42
    return library.was_cached


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PPM_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:99] + b"?" + data[100:]]
)
def test_a_damaged_entry_is_replaced(folder, damage):
    assert [loaded(), loaded()] == [False, True]
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [loaded(), loaded()] == [False, True]


def test_a_cache_that_cannot_be_made_is_done_without(folder):
    folder.write_text("a file is in the way")
    assert [loaded(), loaded()] == [False, False]
    assert folder.read_text() == "a file is in the way"
    assert "cannot be written" in str(ppm.loads("x' = 17; y' = 1").compile())


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failed_write_leaves_nothing_behind(folder, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "replace", refuse)
    assert not loaded()
    assert list(folder.iterdir()) == []


def test_readers_never_see_a_mixture_of_writers(folder):
    contents = [bytes([value]) * 200_000 for value in range(4)]

    def write_then_read(turn):
        cache.write("key", contents[turn % 4])
        return cache.read("key")

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_then_read, range(60))) <= set(contents)
    assert len(list(folder.iterdir())) == 1


def test_the_oldest_entries_go_and_nothing_else(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_ENTRIES", 6)
    folder.mkdir()
    (folder / "thesis.tex").touch()
    os.utime(folder / "thesis.tex", (0, 0))
    for age in range(6):
        cache.write(f"{age:064x}", b"code")
        os.utime(cache.path_of(f"{age:064x}"), (age, age))
    assert [cache.read(f"{age:064x}") for age in range(6)] == [None] * 3 + [b"code"] * 3
    assert (folder / "thesis.tex").exists()


def test_a_new_process_runs_a_cached_model_without_the_compiler(folder):
    script = "import sys, ppm; print(ppm.loads('dx/dt = 1; dy/dt = x').simulate(2, (0, 0)).end[1], *sys.modules)"
    cold, warm = (subprocess.check_output([sys.executable, "-c", script], text=True).split() for _ in range(2))
    assert float(warm[0]) == pytest.approx(2)
    assert "ppm.compiler.native.kernel" in cold
    assert not {"ppm.compiler.native.kernel", "sympy", "scipy"} & set(warm)


@pytest.mark.parametrize("threads", [None, 1, 2])
def test_ctrl_c_stops_a_long_run(threads):
    model = ppm.loads("x' = 3*y; y' = -3*x")

    def run(until):
        return (
            model.ensemble(np.ones((64, 2)), until, threads=threads)
            if threads
            else model.simulate(until, (1, 1), t_eval=[])
        )

    run(1)
    run(1)  # this compiles the optimised code; Python drops an interrupt that lands in a finaliser of llvmlite
    timer = threading.Timer(0.05, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        run(2e7)
    timer.join()
    stacks = [traceback.extract_stack(frame) for frame in sys._current_frames().values()]
    assert not any(call.filename.endswith("ensemble.py") for stack in stacks for call in stack)
