"""How the four long programs scale with shots and with cores, and what Dask adds."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from common import END, FDMOD, RTM, STEP, marmousi, measure, report

import elmig
from elmig.machine import usable_cores

GRID, DT = elmig.Grid(nz=200, dz=10, nx=400, dx=10), 0.004
# The smaller count of shots, and their samples. Ten times as many take 10 to 15 core-seconds.
SIZES = {"fdmod": (3, 500), "rtm": (2, 350), "kirchhoff": (16, 500), "phaseshift": (8, 500)}


def job(program, shots, nt):
    """A command for so many shots into one spread. The migrations get noise, all of it live."""
    x = np.linspace(200, 3800, shots)
    elmig.rsf.write("sou.rsf", np.column_stack([x, 10 + 0 * x]))
    elmig.rsf.write("rec.rsf", [(x, 10.0) for x in range(0, 4000, 20)])
    command = f"elmig-{program} vp=vp.rsf vs=vs.rsf rho=2000 sou=sou.rsf rec=rec.rsf freq=12"
    if program == "fdmod":
        return f"{command} nt={nt} dt={DT} > shots.rsf"
    gather = np.random.default_rng(0).standard_normal((2, 200, nt), np.float32)
    axes = elmig.Axis(nt, 0, DT), *map(elmig.Axis, (200, 2, shots))
    with elmig.rsf.Writer("data.rsf", elmig.rsf.Header(axes)) as writer:
        writer.write_all(gather for _ in range(shots))
    return f"{command} components=x,z < data.rsf > image.rsf"


def in_turns(first, second):
    """The mean seconds of two commands, run in an order that cancels a drift in the machine."""
    a, b, c, d = (measure(command)[0] for command in (first, second, second, first))
    return (a + d) / 2, (b + c) / 2


def scaling():
    """Whole processes on 200 x 400 cells, with 200 receivers."""
    vp = 2200 + 0.5 * GRID.z.values + 0.05 * GRID.x.values[:, None]
    elmig.rsf.write("vp.rsf", vp, GRID.axes)
    elmig.rsf.write("vs.rsf", vp / 1.8, GRID.axes)
    for program, (shots, nt) in SIZES.items():
        measure(job(program, 1, 50))  # fills the cache of kernels
        few = measure(f"{job(program, shots, nt)} threads=2")
        command = job(program, 10 * shots, nt)
        many = measure(f"{command} threads=2")
        what = f"{program}, {10 * shots} shots"
        report(what, f"{many[0]:.1f} s", f"{many[1]:.0f} MB")
        report(f"  time over that of {shots}", f"{many[0] / few[0]:.1f}", "at most 11")
        report("  memory", f"{many[1] / few[1]:.2f}", "at most 1.2")
        if usable_cores() > 1:
            alone, again = (measure(f"{command} threads={n}")[0] for n in (1, 2))
            report("  two cores over one", f"{2 * alone / (many[0] + again):.2f}", "at least 1.8")


@contextmanager
def cluster(workers):
    """A scheduler and one-thread workers on loopback, set as docs/clusters.md says."""
    common = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    common += ["--scheduler-file=scheduler.json"]
    worker = ["worker", "--nthreads=1", "--no-nanny", "--memory-limit=0", "--local-directory=."]
    env = os.environ | {
        "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
        "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
    }
    with Path("dask.txt").open("w") as log:
        processes = [
            subprocess.Popen([sys.executable, "-m", "dask", *words, *common], stderr=log, env=env)
            for words in (["scheduler", "--port=0"], *[worker] * workers)
        ]
    try:
        from distributed import Client

        with Client(scheduler_file="scheduler.json", timeout=60) as client:
            client.wait_for_workers(workers, 60)
        yield "scheduler=scheduler.json"
    finally:
        for process in processes:
            process.kill()
            process.wait()


def dask():
    """The four Marmousi-2 shots, on local threads and on as many workers that are running."""
    marmousi()
    cores = min(usable_cores(), 4)
    jobs = {
        "fdmod": f"{FDMOD} nt={round(END / 0.004) + 1} > shots.rsf",
        "rtm": f"{RTM} step={STEP} < shots.rsf > image.rsf",
    }
    with cluster(cores) as key:
        measure(f"{RTM} step={STEP} {key} < short.rsf > image.rsf")  # the workers import Numba
        for name, command in jobs.items():
            local, seconds = in_turns(f"{command} threads={cores}", f"{command} {key}")
            report(f"{name} on {cores} workers", f"{seconds:.1f} s", f"{local:.1f} s locally")
            report("  Dask adds", f"{100 * (seconds / local - 1):.0f}%", "under 10%")
