"""Deepwave's elastic propagator on the benchmark's survey.

Usage: deepwave_peer.py JOB.npz THREADS SHOT... It waits and reports as devito_peer.py does. Its
threads take a shot each.
"""

import sys
import time
import warnings

import deepwave
import numpy as np
import torch


def main(path, threads, *shots):
    warnings.simplefilter("ignore")  # of the soft sediment's few cells to a wavelength
    torch.set_num_threads(int(threads))
    job = np.load(path)
    step, spacing, freq = (float(job[name]) for name in ("step", "spacing", "freq"))
    rock = deepwave.vpvsrho_to_lambmubuoyancy(*(torch.tensor(job[k]) for k in ("vp", "vs", "rho")))
    sources = torch.tensor(job["sources"][list(map(int, shots))] / spacing).long()[:, None]
    receivers = torch.tensor(job["receivers"] / spacing).long().repeat(len(shots), 1, 1)
    receivers[..., 0].clamp_(max=rock[0].shape[0] - 2)  # the last column has no vx

    def model(steps):
        wavelet = deepwave.wavelets.ricker(freq, steps, step, 1.5 / freq).repeat(len(shots), 1, 1)
        return deepwave.elastic(
            *rock,
            spacing,
            step,
            sources={"pressure_rate": (wavelet, sources)},
            receivers={"x": receivers, "y": receivers},
            accuracy=8,
            pml_freq=freq,
            courant_number=float(job["vp"].max()) * step / spacing * 2**0.5 * 1.001,  # no substeps
        )

    model(2)
    print("ready", flush=True)
    sys.stdin.readline()

    start = time.perf_counter()
    recorded = model(round(float(job["end"]) / step))[-1]
    print(time.perf_counter() - start, flush=True)
    assert recorded.isfinite().all()


if __name__ == "__main__":
    main(*sys.argv[1:])
