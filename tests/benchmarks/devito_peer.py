"""Devito's elastic example solver on the benchmark's survey.

Usage: devito_peer.py JOB.npz OPT SHOT... Prints "ready" once it has compiled and warmed up,
waits for a line on stdin so that several copies can start together, models the shots, and prints
the seconds that they took. Set-up and compilation are thus left out of Devito's time.
"""

import sys
import time
import warnings

import numpy as np
from examples.seismic import AcquisitionGeometry, SeismicModel
from examples.seismic.elastic import ElasticWaveSolver


def main(path, opt, *shots):
    warnings.simplefilter("ignore")  # SymPy's, about Devito's use of it
    job = np.load(path)
    step, end = 1e3 * float(job["step"]), 1e3 * float(job["end"])  # its units are ms and km/s
    model = SeismicModel(
        origin=(0.0,) * job["vp"].ndim,
        spacing=(float(job["spacing"]),) * job["vp"].ndim,
        shape=job["vp"].shape,
        space_order=8,
        vp=job["vp"] / 1e3,
        vs=job["vs"] / 1e3,
        b=1e3 / job["rho"],
        dt=step,
    )
    geometry = AcquisitionGeometry(
        model,
        job["receivers"],
        job["sources"][:1],
        0.0,
        end,
        f0=job["freq"] / 1e3,
        src_type="Ricker",
    )
    solver = ElasticWaveSolver(model, geometry, space_order=8, opt=opt)
    solver.forward(time_M=2)
    print("ready", flush=True)
    sys.stdin.readline()

    start = time.perf_counter()
    for shot in shots:
        source = geometry.src
        source.coordinates.data[:] = job["sources"][int(shot)]
        recorded, _, velocity, *_ = solver.forward(src=source)
    print(time.perf_counter() - start, flush=True)
    assert np.isfinite(recorded.data).all() and velocity[0].data.any()


if __name__ == "__main__":
    main(*sys.argv[1:])
