"""The benchmarks of `make bench`: each figure is a ratio beside its peer, from the same run.

Usage: run.py [startup] [modelling]. Modelling needs Marmousi-2, from ELMIG_DATA or by download.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import elmig
from elmig.machine import usable_cores

HERE = Path(__file__).resolve().parent
BIN = Path(sys.executable).parent
STEP, END, FREQ = 0.001, 4.0, 10.0
SOURCES = [(x, 10.0) for x in (2125.0, 6375.0, 10625.0, 14875.0)]  # evenly along the line
RECEIVERS = [(x, 455.0) for x in np.arange(0.0, 17001.0, 20.0)]
# Devito's ways to run: the language, and the optimisation. "C" runs one process on each core.
DEVITO_WAYS = [(lang, opt) for lang in ("C", "openmp") for opt in ("advanced", "advanced-fsg")]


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


def devito(language, opt, end, shots):
    """The seconds that Devito takes for some shots, without its set-up and compilation."""
    model = {name: elmig.rsf.read(f"{name}.rsf")[0] for name in ("vp", "vs", "rho")}
    survey = {"sources": SOURCES, "receivers": RECEIVERS, "freq": FREQ}
    np.savez("job.npz", step=STEP, end=end, spacing=10, **model, **survey)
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


def modelling():
    measure("elmig example marmousi2 . > copied.txt")
    # Only the flows that make the models run, with the true S speeds.
    measure("scons -Q floor=0 vp.rsf vs.rsf rho.rsf vp0.rsf vs0.rsf rho0.rsf > scons.txt")
    elmig.rsf.write("sources.rsf", SOURCES)
    elmig.rsf.write("receivers.rsf", RECEIVERS)
    fdmod = "elmig-fdmod vp=vp.rsf vs=vs.rsf rho=rho.rsf sou=sources.rsf rec=receivers.rsf "
    fdmod += f"freq={FREQ} step={STEP} order=8 dt=0.004"
    rtm = f"elmig-rtm vp=vp0.rsf vs=vs0.rsf rho=rho0.rsf step={STEP} order=8"
    measure(f"{fdmod} nt=100 > short.rsf")  # fills the cache of kernels
    measure(f"{rtm} < short.rsf > image.rsf")

    shots, cores = len(SOURCES), usable_cores()
    trials = {way: devito(*way, end=0.25, shots=min(cores, shots)) for way in DEVITO_WAYS}
    best = min(trials, key=trials.get)
    theirs = devito(*best, end=END, shots=shots)
    ours, _ = measure(f"{fdmod} nt={round(END / 0.004) + 1} > data.rsf")
    report(f"Devito, {shots} shots on {cores} cores, its best way {best}", f"{theirs:.1f} s", "")
    report("elmig-fdmod, whole process", f"{ours:.1f} s", "")
    report("Devito / fdmod", f"{theirs / ours:.2f}", "at least 2")

    measure("elmig-mute v=1500 < data.rsf > muted.rsf")
    migration, memory = measure(f"{rtm} < muted.rsf > image.rsf")
    report("elmig-rtm, PP and PS, whole process", f"{migration:.1f} s", "")
    report("rtm / fdmod", f"{migration / ours:.2f}", "at most 3")
    report(
        "rtm's peak memory per shot in flight", f"{memory / min(cores, shots):.0f} MB", "under 2000"
    )


def main(names):
    benchmarks = {"startup": startup, "modelling": modelling}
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
