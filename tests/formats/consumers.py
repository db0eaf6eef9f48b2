"""The programs that other formats are meant for."""

import re
import shutil
import subprocess

import numpy as np
import pytest

needs_xppaut = pytest.mark.skipif(not shutil.which("xppaut"), reason="XPPAUT is not installed")


def run_xppaut(text, folder, options, scenario=None):
    """The rows (t, states…, aux…) that XPPAUT computes. Where a file has sets, it runs those and nothing else."""
    text = text if scenario else re.sub(r"(?m)^set .*\n", "", text)
    (folder / "model.ode").write_text(text.replace("\ndone", f"\n@ {options}\ndone"))
    run = subprocess.run(["xppaut", "-silent", "model.ode"], cwd=folder, capture_output=True, timeout=60, check=True)
    output = folder / f"{scenario or 'output'}.dat"
    assert output.exists(), run.stdout.decode(errors="replace")[-600:]
    return np.loadtxt(output, ndmin=2)


def run_roadrunner(text, until, names):
    runner = pytest.importorskip("roadrunner").RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    return np.array(runner.simulate(0, until, 200, names))[-1]
