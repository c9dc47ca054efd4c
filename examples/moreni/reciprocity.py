"""Compare qP tables from the surface with those from depth, and print how far they differ.

python reciprocity.py VP VS RHO EPSILON DELTA TIME_MAP AMPLITUDE_MAP
"""

import sys

import numpy as np

import elmig
from elmig import Axis, Grid, rsf

SURFACE = Grid(nz=1, dz=1, nx=5, dx=3000, ox=2500)
DEEP = Grid(nz=8, dz=500, oz=450, nx=20, dx=800, ox=400)
COARSE = 4
SAME = 5e-4  # s. A ray that is later than the hybrid table by more is not the first arrival.


def first_arrivals(model, start, end, method):
    """Times and amplitudes (start, end) between the samples of two grids."""
    sources = [(x, z) for x in start.x.values for z in start.z.values]
    tables = [
        elmig.interpolate_tables(arrivals, model.grid, end, coarse=COARSE)[0]
        for arrivals in elmig.ray_tables(model, sources, method=method, arrivals=2, coarse=COARSE)
    ]
    return (np.array([getattr(t, name).ravel() for t in tables]) for name in ("time", "amplitude"))


def one_way(model, start, end):
    """The hybrid tables' times, and their amplitudes where a ray brings the first arrival."""
    time, amplitude = first_arrivals(model, start, end, "hybrid")
    by_ray, _ = first_arrivals(model, start, end, "rays")
    return time, np.where(abs(by_ray - time) < SAME, amplitude, np.nan)


def summary(name, errors, unit, limit):
    sizes = abs(errors[~np.isnan(errors)])
    print(
        f"{name}: {sizes.size} pairs, median {np.median(sizes):.2f} {unit}, "
        f"largest {sizes.max():.2f} {unit}, {(sizes > limit).sum()} over {limit} {unit}"
    )


def main(*files):
    names = ("vp", "vs", "rho", "epsilon", "delta")
    read = {name: rsf.read(path) for name, path in zip(names, files, strict=False)}
    grid = Grid.from_axes(*read["vp"][1].axes[:2])
    model = elmig.Model(grid, **{name: samples for name, (samples, _) in read.items()})
    (down, sent), (up, returned) = one_way(model, SURFACE, DEEP), one_way(model, DEEP, SURFACE)
    shape = (SURFACE.nx, *DEEP.shape)
    time = 1e3 * (up.T - down).reshape(shape)
    with np.errstate(invalid="ignore"):
        ratio = (returned.T / sent).reshape(shape)
    offsets = abs(DEEP.x.values[:, None] - SURFACE.x.values[:, None, None])
    steep = np.broadcast_to(offsets <= DEEP.z.values, shape)

    summary("Time, everywhere", time, "ms", 1)
    summary("Amplitude, where a ray comes first both ways", 100 * abs(ratio - 1), "%", 5)
    summary("Amplitude, within 45 degrees of the vertical", 100 * abs(ratio - 1)[steep], "%", 5)
    axes = [*DEEP.axes, Axis(SURFACE.nx, label="Source")]
    rsf.write(files[5], time, axes, label="Time difference", unit="ms")
    rsf.write(files[6], 100 * (abs(ratio) - 1), axes, label="Amplitude difference", unit="%")


if __name__ == "__main__":
    main(*sys.argv[1:])
