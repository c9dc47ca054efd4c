"""kirchhoff beside PyLops, on Druzhinin's survey, and on rolling spreads of two lengths.

The work does not depend on the samples, so they are noise, and every trace is live.
"""

import os
import subprocess
import sys
import time

import numpy as np
from common import measure, report

import elmig
from elmig.machine import usable_cores

GRID = elmig.Grid(nz=400, dz=10, nx=500, dx=10)
SHOTS, RECEIVERS = np.linspace(20, 4970, 160), np.arange(0, 4991, 20.0)
NT, DT, SPEED = 1300, 0.004, 2500


def survey(sources, receivers, nt, dt):
    elmig.rsf.write("sou.rsf", sources)
    elmig.rsf.write("rec.rsf", receivers)
    channels = np.shape(receivers)[-2]
    gather = np.random.default_rng(0).standard_normal((2, channels, nt), np.float32)
    axes = [elmig.Axis(nt, 0, dt), *map(elmig.Axis, (channels, 2, len(sources)))]
    with elmig.rsf.Writer("data.rsf", elmig.rsf.Header(tuple(axes))) as writer:
        writer.write_all(gather for _ in sources)
    return "elmig-kirchhoff sou=sou.rsf rec=rec.rsf components=x,z"


def at(x, z):
    return np.stack(np.broadcast_arrays(x, z), axis=-1)


def peer():
    """Print PyLops' rate on every tenth shot, without its tables and its compilation."""
    import pylops

    shots, wavelet = SHOTS[::10], elmig.ricker(20, elmig.Axis(41, -20 * DT, DT)).samples
    axes = GRID.z.values, GRID.x.values, DT * np.arange(NT)
    rates = []
    for dtype in ("float32", "float64"):
        operator = pylops.waveeqprocessing.Kirchhoff(
            *(*axes, at(shots, 0.0).T, at(RECEIVERS, 0.0).T, float(SPEED), wavelet, 20),
            mode="analytic",
            dynamic=True,
            engine="numba",
            dtype=dtype,
        )
        data = np.random.default_rng(0).standard_normal(operator.shape[0]).astype(dtype)
        for _ in range(2):
            start = time.perf_counter()
            operator.rmatvec(data)
        rates.append(
            len(shots) * len(RECEIVERS) * GRID.nx * GRID.nz / (time.perf_counter() - start)
        )
    print(max(rates))


def kirchhoff():
    env = os.environ | {"NUMBA_NUM_THREADS": str(usable_cores()), "PYTHONWARNINGS": "ignore"}
    theirs = float(subprocess.check_output([sys.executable, __file__], env=env))
    keys = f"vp={SPEED} vs=1300 rho=2000 nz={GRID.nz} dz=10 nx={GRID.nx} freq=20 modes=PP amax=90"
    for shots in (SHOTS[:1], SHOTS):  # the first fills the cache of kernels
        command = survey(at(shots, 0.0), at(RECEIVERS, 0.0), NT, DT)
        seconds, _ = measure(f"{command} {keys} < data.rsf > image.rsf")
    ours = len(SHOTS) * len(RECEIVERS) * GRID.nx * GRID.nz / seconds
    report("PyLops, million trace-points a second", f"{theirs / 1e6:.0f}", "")
    report("elmig-kirchhoff, PP, whole process with its tables", f"{ours / 1e6:.0f}", "")
    report("kirchhoff / PyLops", f"{ours / theirs:.1f}", "at least 5")

    peaks = []
    for count in (20, 200):
        x = 1000 + 100.0 * np.arange(count)
        command = survey(at(x, 0.0), at(x[:, None] + np.arange(-1000, 1001, 25), 0.0), 500, DT)
        keys = "vp=2500 vs=1300 rho=2000 nz=150 dz=10 nx=2200 freq=20 aperture=1500"
        peaks.append(measure(f"{command} {keys} < data.rsf > image.rsf")[1])
    report("memory for 200 rolling shots / 20", f"{peaks[1] / peaks[0]:.2f}", "about 1")


def moreni():
    """The paper's survey in the smooth Moreni-like model, with no limit on the aperture."""
    names = ("vp", "vs", "rho", "epsilon", "delta")
    measure("elmig example moreni . > copied.txt")
    measure(f"scons -Q {' '.join(f'{name}0.rsf' for name in names)} > scons.txt")
    command = survey(at(62.5 * np.arange(256), 8.0), at(32.0 * np.arange(500), 300.0), 2500, 0.003)
    keys = " ".join(f"{name}={name}0.rsf" for name in names)
    keys += " freq=30 spacing=8,32 target=0,15968,0,3992"
    seconds, memory = measure(f"{command} {keys} < data.rsf > image.rsf")
    report("256 shots x 500 receivers to 500 x 500, PP and PS", f"{seconds:.0f} s", "under 300")
    report("its peak memory", f"{memory:.0f} MB", "under 2000")


if __name__ == "__main__":
    peer()
