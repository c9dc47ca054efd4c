"""What rtm's angle gathers and plane-wave response cost, beside its plain vector condition."""

import os
import resource
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import measure, report

import elmig

EARTH = "vp=vp.rsf vs=vs.rsf rho=rho.rsf"
GATHERS = "gathers=gathers.rsf illumination=lit.rsf na=15 da=3"
JOBS = {
    "ic=vector": "< muted.rsf",
    "ic=vector with gathers": f"{GATHERS} < muted.rsf",
    "ic=pwr with gathers": f"ic=pwr {GATHERS} < shots.rsf",
}
TARGETS = {"ic=vector with gathers": "at most 1.5", "ic=pwr with gathers": "at most 10"}


def timed(command):
    """The seconds, the CPU seconds and the peak MB of a whole process."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    seconds, memory = measure(command)
    return seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, memory


def criteria(rounds=1):
    """Two shots of 2 s on 300 x 600 cells, to PP and PS."""
    grid = elmig.Grid(nz=300, dz=5, nx=600, dx=5)
    layer = np.tile(np.digitize(grid.z.values, (502.5, 1002.5)), (grid.nx, 1))
    rocks = {"vp": (2200, 2700, 3200), "vs": (1100, 1500, 1750), "rho": (2000, 2200, 2350)}
    for name, values in rocks.items():
        elmig.rsf.write(f"{name}.rsf", np.array(values, float)[layer], grid.axes)
    measure("elmig-geometry sx=1000,2000 sz=10 nr=300 rx=0 drx=10 rz=10 rec=rec.rsf > sou.rsf")
    measure(f"elmig-fdmod {EARTH} sou=sou.rsf rec=rec.rsf freq=20 nt=1001 dt=0.002 > shots.rsf")
    measure("elmig-mute v=2200 < shots.rsf > muted.rsf")
    measure("elmig-window n1=50 n4=1 < shots.rsf > short.rsf")
    for keys in ("ic=pwr", GATHERS):  # to fill the cache of kernels
        measure(f"elmig-rtm {EARTH} {keys} < short.rsf > image.rsf")

    runs = [
        [timed(f"elmig-rtm {EARTH} {keys} > image.rsf") for keys in JOBS.values()]
        for _ in range(rounds)
    ]
    medians = [
        [statistics.median(figure) for figure in zip(*job, strict=True)]
        for job in zip(*runs, strict=True)
    ]
    for name, (seconds, cpu, memory) in zip(JOBS, medians, strict=True):
        report(f"elmig-rtm {name}", f"{seconds:.1f} s", f"{cpu:.1f} CPU s, {memory:.0f} MB")
        if name in TARGETS:
            ratios = seconds / medians[0][0], cpu / medians[0][1]
            report("  over ic=vector", f"{ratios[0]:.2f}", f"{TARGETS[name]}; CPU {ratios[1]:.2f}")


if __name__ == "__main__":
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        criteria(*map(int, sys.argv[1:]))
