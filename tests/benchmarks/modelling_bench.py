"""fdmod beside Devito and Deepwave, and rtm beside fdmod."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from common import END, FDMOD, FREQ, RTM, SOURCES, STEP, marmousi, measure, report

import elmig
from elmig.machine import usable_cores

HERE = Path(__file__).resolve().parent
# Devito's ways to run: the language, and the optimisation. "C" runs one process on each core.
DEVITO_WAYS = [(lang, opt) for lang in ("C", "openmp") for opt in ("advanced", "advanced-fsg")]


def peer(script, option, shots, copies, env, **job):
    """The seconds that some `copies` of a peer take for the shots, without their set-up."""
    model = {name: elmig.rsf.read(f"{name}.rsf")[0] for name in ("vp", "vs", "rho")}
    if model["vp"].ndim == 3:  # its axes are x, y, z
        model = {name: values.swapaxes(0, 1) for name, values in model.items()}
    survey = {name: elmig.rsf.read(f"{name}.rsf")[0] for name in ("sources", "receivers")}
    np.savez("job.npz", step=STEP, freq=FREQ, spacing=10, **job, **model, **survey)
    env = os.environ | env | {"OMP_NUM_THREADS": str(usable_cores())}
    command = [sys.executable, HERE / script, "job.npz", option]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": env}
    peers = []
    for k in range(copies):
        peers.append(subprocess.Popen([*command, *map(str, range(k, shots, copies))], **pipes))
        if peers[-1].stdout.readline() != "ready\n":
            sys.exit(f"{script} failed to start; Devito needs a C compiler with OpenMP")
    for one in peers:
        print(file=one.stdin, flush=True)
    return max(float(one.communicate()[0]) for one in peers)


def devito(language, opt, shots, end):
    copies = min(usable_cores(), shots) if language == "C" else 1
    env = {"DEVITO_LANGUAGE": language, "DEVITO_LOGGING": "ERROR"}
    return peer("devito_peer.py", opt, shots, copies, env, end=end)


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
    report("Devito / fdmod", f"{theirs / ours:.2f}", "at least 3")

    measure("elmig-mute v=1500 < data.rsf > muted.rsf")
    migration, memory = measure(f"{RTM} step={STEP} < muted.rsf > image.rsf")
    report("elmig-rtm, PP and PS, whole process", f"{migration:.1f} s", "")
    report("rtm / fdmod", f"{migration / ours:.2f}", "at most 3")
    report(
        "rtm's peak memory per shot in flight", f"{memory / min(cores, shots):.0f} MB", "under 2000"
    )

    theirs = peer("deepwave_peer.py", str(cores), shots, 1, {}, end=END)
    report(f"Deepwave, {shots} shots on {cores} cores", f"{theirs:.1f} s", "")
    report("Deepwave / fdmod", f"{theirs / ours:.2f}", "")


def kernel():
    marmousi()
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, HERE / "kernel_rate.py"], env=env, check=True)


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
