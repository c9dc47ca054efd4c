"""The benchmarks of `make bench`: each figure is a ratio beside its peer, from the same run.

Usage: run.py [NAME ...], for the names in `main`. Several need Marmousi-2, from ELMIG_DATA or by
download.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from ava_bench import ava
from cluster_bench import dask, scaling
from common import END, FDMOD, FREQ, RTM, SOURCES, STEP, marmousi, measure, report
from kirchhoff_bench import kirchhoff, moreni
from oneway_bench import oneway
from rtm_bench import criteria
from segy_bench import segy
from stolt_bench import stolt

import elmig
from elmig.machine import usable_cores

HERE = Path(__file__).resolve().parent
BIN = Path(sys.executable).parent
# Devito's ways to run: the language, and the optimisation. "C" runs one process on each core.
DEVITO_WAYS = [(lang, opt) for lang in ("C", "openmp") for opt in ("advanced", "advanced-fsg")]


def startup():
    elmig.rsf.write("small.rsf", np.ones((4, 8)))
    numpy = f"'{sys.executable}' -c 'import numpy'"
    programs = ["attr", "window n1=4", "math output=2*input", "smooth rect1=2", "bandpass fhi=0.2"]
    commands = [numpy, *(f"elmig-{program} < small.rsf > out.rsf" for program in programs)]
    rounds = [[measure(command)[0] for command in commands] for _ in range(15)]
    base, *others = map(statistics.median, zip(*rounds, strict=True))
    report("import numpy", f"{base:.3f} s", "")
    report(
        "slowest of five small programs / import numpy", f"{max(others) / base:.2f}", "at most 1.5"
    )


def devito(language, opt, shots, **job):
    """The seconds that Devito takes for some shots, without its set-up and compilation."""
    model = {name: elmig.rsf.read(f"{name}.rsf")[0] for name in ("vp", "vs", "rho")}
    if model["vp"].ndim == 3:  # its axes are x, y, z
        model = {name: values.swapaxes(0, 1) for name, values in model.items()}
    survey = {name: elmig.rsf.read(f"{name}.rsf")[0] for name in ("sources", "receivers")}
    np.savez("job.npz", step=STEP, freq=FREQ, spacing=10, **job, **model, **survey)
    copies = min(usable_cores(), shots) if language == "C" else 1
    env = os.environ | {"DEVITO_LANGUAGE": language, "DEVITO_LOGGING": "ERROR"}
    env |= {"OMP_NUM_THREADS": str(usable_cores())}
    command = [sys.executable, HERE / "devito_peer.py", "job.npz", opt]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": env}
    peers = []
    for k in range(copies):
        peers.append(subprocess.Popen([*command, *map(str, range(k, shots, copies))], **pipes))
        if peers[-1].stdout.readline() != "ready\n":
            sys.exit("Devito failed to start; it needs a C compiler with OpenMP")
    for peer in peers:
        print(file=peer.stdin, flush=True)
    return max(float(peer.communicate()[0]) for peer in peers)


def beside_devito(shots, end, trial):
    """Time Devito in the way that is best over `trial` seconds, and fdmod. Return both."""
    cores = usable_cores()
    trials = {way: devito(*way, min(cores, shots), end=trial) for way in DEVITO_WAYS}
    best = min(trials, key=trials.get)
    theirs = devito(*best, shots, end=end)
    ours, _ = measure(f"{FDMOD} nt={round(end / 0.004) + 1} > data.rsf")
    report(f"Devito, {shots} shots on {cores} cores, its best way {best}", f"{theirs:.1f} s", "")
    report("elmig-fdmod, whole process", f"{ours:.1f} s", "")
    return theirs, ours


def modelling():
    marmousi()
    shots, cores = len(SOURCES), usable_cores()
    theirs, ours = beside_devito(shots, END, trial=0.25)
    report("Devito / fdmod", f"{theirs / ours:.2f}", "at least 2")

    measure("elmig-mute v=1500 < data.rsf > muted.rsf")
    migration, memory = measure(f"{RTM} step={STEP} < muted.rsf > image.rsf")
    report("elmig-rtm, PP and PS, whole process", f"{migration:.1f} s", "")
    report("rtm / fdmod", f"{migration / ours:.2f}", "at most 3")
    report(
        "rtm's peak memory per shot in flight", f"{memory / min(cores, shots):.0f} MB", "under 2000"
    )


def vti():
    """Each migration takes its own longest step, and both take the same data."""
    marmousi()
    # Epsilon follows density and delta follows speed, so the two vary apart from each other.
    rock = "(abs(vs)/(abs(vs)+1e-9))"
    for name, formula in (("epsilon", "0.25*(rho-1700)/900"), ("delta", "0.12*(4700-vp)/3700")):
        inputs = "vp=vp0.rsf vs=vs0.rsf rho=rho0.rsf"
        measure(f"elmig-math {inputs} output='{rock}*{formula}' < vp0.rsf > {name}.rsf")
    thomsen = "epsilon=epsilon.rsf delta=delta.rsf"
    measure(f"{RTM} {thomsen} < short.rsf > image.rsf")
    measure(f"{FDMOD} nt={round(END / 0.004) + 1} > data.rsf")
    measure("elmig-mute v=1500 < data.rsf > muted.rsf")
    isotropic, anisotropic = (
        measure(f"{RTM} {keys} < muted.rsf > image.rsf")[0] for keys in ("", thomsen)
    )
    report("elmig-rtm, isotropic", f"{isotropic:.1f} s", "")
    report("elmig-rtm, VTI", f"{anisotropic:.1f} s", "")
    report("VTI / isotropic", f"{anisotropic / isotropic:.2f}", "at most 2")


def three_dimensions():
    grid = elmig.Grid(nz=200, dz=10, nx=200, dx=10, ny=200, dy=10)
    y, x, z = np.meshgrid(*(axis.values for axis in grid.axes[::-1]), indexing="ij", sparse=True)
    vp = 2800 + 300 * ((z + 100 * np.sin(x / 300) * np.cos(y / 400)) // 400) + 0.05 * x
    for name, values in (("vp", vp), ("vs", vp / 1.8), ("rho", 310 * vp**0.25)):
        elmig.rsf.write(f"{name}.rsf", values, grid.axes)
    # Shots near the middle fill the grid soonest, which leaves fdmod the fewest cells to skip.
    elmig.rsf.write("sources.rsf", [(950, 1000, 1000), (1050, 1000, 1000)])
    spread = np.arange(20, 2000, 40)
    elmig.rsf.write("receivers.rsf", [(x, y, 20) for y in spread for x in spread])
    measure(f"{FDMOD} nt=2 > short.rsf")
    theirs, ours = beside_devito(2, end=0.4, trial=0.015)
    report("Devito / fdmod, 200 x 200 x 200 cells", f"{theirs / ours:.2f}", "at least 1.5")


def eikonal():
    """Both run on one core. eikonalfm's sources must be on nodes, so these are."""
    import eikonalfm

    grid, columns = elmig.Grid(nz=1001, dz=5, nx=1001, dx=5), range(20, 1001, 64)
    vp = np.tile(1500 + 0.6 * grid.z.values, (grid.nx, 1))
    elmig.rsf.write("vp.rsf", vp, grid.axes)
    elmig.rsf.write("sou.rsf", [(5 * column, 0) for column in columns])

    def peer(column):
        factor = eikonalfm.factored_fast_marching(vp, (column, 0), (5.0, 5.0), 2)
        return factor * eikonalfm.distance(vp.shape, (5.0, 5.0), (column, 0), indexing="ij")

    rounds = []
    for _ in range(4):  # the first fills the cache of kernels
        start = time.perf_counter()
        tables = [peer(column) for column in columns]
        seconds = time.perf_counter() - start
        rounds.append((seconds, measure("elmig-eikonal sou=sou.rsf threads=1 < vp.rsf > t.rsf")[0]))
    theirs, ours = map(statistics.median, zip(*rounds[1:], strict=True))
    x = grid.x.values[:, None] - 5 * np.array(columns)[:, None, None]
    exact = np.arccosh(1 + 0.36 * (x**2 + grid.z.values**2) / (2 * 1500 * vp)) / 0.6
    errors = [1e3 * np.abs(t - exact).max() for t in (tables, elmig.rsf.read("t.rsf")[0])]
    report(f"eikonalfm, {len(columns)} sources", f"{theirs:.2f} s", f"error {errors[0]:.3f} ms")
    report("elmig-eikonal, whole process", f"{ours:.2f} s", f"error {errors[1]:.3f} ms")
    report("eikonalfm / eikonal", f"{theirs / ours:.2f}", "at least 2")


def main(names):
    benchmarks = {"startup": startup, "modelling": modelling, "vti": vti, "3d": three_dimensions}
    benchmarks |= {"eikonal": eikonal, "kirchhoff": kirchhoff, "moreni": moreni, "oneway": oneway}
    benchmarks |= {"stolt": stolt, "criteria": criteria, "ava": ava, "segy": segy}
    benchmarks |= {"scaling": scaling, "dask": dask}
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ['PATH']}"
    os.environ.pop("DATAPATH", None)
    if "ELMIG_DATA" in os.environ:
        os.environ["ELMIG_DATA"] = str(Path(os.environ["ELMIG_DATA"]).resolve())
    for name in names or benchmarks:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            benchmarks[name]()
            os.chdir(HERE)


if __name__ == "__main__":
    main(sys.argv[1:])
