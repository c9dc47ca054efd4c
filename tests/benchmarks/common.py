"""What the benchmarks share: the stopwatch, the report, and the Marmousi-2 job."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import elmig

STEP, END, FREQ = 0.001, 4.0, 10.0
SOURCES = [(x, 10.0) for x in (2125.0, 6375.0, 10625.0, 14875.0)]  # evenly along the line
RECEIVERS = [(x, 455.0) for x in np.arange(0.0, 17001.0, 20.0)]
FDMOD = "elmig-fdmod vp=vp.rsf vs=vs.rsf rho=rho.rsf sou=sources.rsf rec=receivers.rsf "
FDMOD += f"freq={FREQ} step={STEP} order=8 dt=0.004"
RTM = "elmig-rtm vp=vp0.rsf vs=vs0.rsf rho=rho0.rsf order=8"


def measure(command):
    """The seconds and the peak MB of a whole process, which must succeed."""
    start = time.perf_counter()
    with Path("stderr.txt").open("w") as log:
        process = subprocess.Popen(f"exec {command}", shell=True, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command}\n{Path('stderr.txt').read_text()}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def report(what, figure, target):
    print(f"{what:58} {figure:>10}   {target}", flush=True)


def marmousi():
    """Make the models, with the true S speeds, and the survey. Fill the cache of kernels."""
    measure("elmig example marmousi2 . > copied.txt")
    measure("scons -Q floor=0 vp.rsf vs.rsf rho.rsf vp0.rsf vs0.rsf rho0.rsf > scons.txt")
    elmig.rsf.write("sources.rsf", SOURCES)
    elmig.rsf.write("receivers.rsf", RECEIVERS)
    measure(f"{FDMOD} nt=100 > short.rsf")
    measure(f"{RTM} step={STEP} < short.rsf > image.rsf")
