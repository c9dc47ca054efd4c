"""Draw the peaks of angle gathers beside the exact coefficients, and print their largest errors.

python curves.py FIGURE enforce|report LAYERS[,HORIZONS] [GATHERS ILLUMINATION] ...

Each peak is that of the gathers' mean along the interface, weighted by illumination.
"""

import sys

import numpy as np
from elmig.examples import claim
from matplotlib.figure import Figure
from scipy.interpolate import CubicSpline

from elmig import Horizon, read_layers, rsf, zoeppritz

REACH = np.arange(-6, 7)  # cells round the interface in which the peak is sought
# The angles that are checked, and the error that is allowed: in PP as a share of the coefficient.
CHECKED = {"PP": (0, 35, 0.1), "PS": (10, 35, 0.02), "SP": (5, 17.5, 0.02), "SS": (0, 15, 0.03)}
LABELS = {"land": "True model: one column", "guess": "Second contrast halved: one shot"}


def peaks(gathers, illumination, z, depths):
    """The peak at each angle, or NaN, along an interface that has `depths`."""
    places = (depths - z.o) / z.d
    columns = np.flatnonzero((places > REACH[-1]) & (places < z.n - 1 - REACH[-1]))
    sums, weights = np.zeros((len(gathers), 41)), np.zeros(len(gathers))
    for x in columns:
        rows = round(places[x]) + REACH
        lit = illumination[:, x, rows[4:-4]].min(axis=1)
        trace = CubicSpline(rows, gathers[:, x, rows], axis=1)
        sums += lit[:, None] * trace(places[x] + np.linspace(-1, 1, 41))
        weights += lit
    largest = sums[np.arange(len(sums)), np.abs(sums).argmax(axis=1)]
    return largest / np.where(weights > 0, weights, np.nan)


def main(path, duty, tables, *files):
    rocks, tops = read_layers(*tables.split(","))
    rocks = list(zip(*(rocks[name] for name in ("vp", "vs", "rho")), strict=True))
    figure, passed = Figure((10, 3.6 * len(tops)), layout="constrained"), True
    panels = figure.subplots(len(tops), 2, squeeze=False)
    for case, marker in zip(range(0, len(files), 2), "x+", strict=False):
        (gathers, header), (illumination, _) = map(rsf.read, files[case : case + 2])
        z, x, angles = header.axes[:3]
        name, degrees = files[case].split("-")[0], angles.values
        for (k, m), axes in np.ndenumerate(panels):
            mode, top = header.keys["modes"].split(",")[m], tops[k]
            depths = np.interp(x.values, *top.points.T) if isinstance(top, Horizon) else top
            found = peaks(gathers[m], illumination[m], z, np.broadcast_to(depths, x.n))
            exact = zoeppritz(rocks[k], rocks[k + 1], degrees, [mode])[0].real
            if not case:
                axes.plot(degrees, exact, "k", linewidth=1, label="Exact")
            axes.plot(degrees, found, marker, label=LABELS.get(name, "ic=pwr"))
            axes.set(title=f"{mode}, interface {k + 1}", xlabel="Angle (degrees)")
            axes.set(ylabel="Coefficient")
            axes.axhline(0, color="0.8", linewidth=0.5)

            first, last, allowed = CHECKED[mode]
            errors = np.abs(found - exact) / (np.abs(exact) if mode == "PP" else 1)
            worst = errors[(degrees >= first) & (degrees <= last)].max()
            shown = f"{worst:.1%}" if mode == "PP" else f"{worst:.4f}"
            print(f"{name}: {mode} at interface {k + 1}, {first} to {last} degrees: within {shown}")
            passed &= bool(worst <= allowed)
    panels[0, 0].legend()
    figure.savefig(path, dpi=200)
    claim(duty, {"every coefficient is lit, and near the exact one": passed})


if __name__ == "__main__":
    main(*sys.argv[1:])
