"""The programs that other formats are meant for."""

import shutil
import subprocess

import numpy as np
import pytest

needs_xppaut = pytest.mark.skipif(not shutil.which("xppaut"), reason="XPPAUT is not installed")


def run_xppaut(text, folder, options):
    """The rows (t, states…, aux…) that XPPAUT computes."""
    (folder / "model.ode").write_text(text.replace("\ndone", f"\n@ {options}\ndone"))
    run = subprocess.run(
        ["xppaut", "model.ode", "-silent", "-internset", "0"], cwd=folder, capture_output=True, timeout=60, check=True
    )
    assert (folder / "output.dat").exists(), run.stdout.decode(errors="replace")[-600:]
    return np.loadtxt(folder / "output.dat", ndmin=2)


def run_roadrunner(text, until, names):
    runner = pytest.importorskip("roadrunner").RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    return np.array(runner.simulate(0, until, 200, names))[-1]
