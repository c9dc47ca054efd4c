"""Draw the picks under two kinds of curve: python horizons.py LAYERS HORIZONS KNOT > figure.png."""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import CubicSpline

from elmig import Horizon, read_layers
from elmig.splines import fit_curve


def main(layers: str, horizons: str, knot: str) -> None:
    picks = [top.points.T for top in read_layers(layers, horizons)[1] if isinstance(top, Horizon)]
    figure = Figure((11, 5.5), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    for number, (x, z) in enumerate(picks, 1):
        fine = np.linspace(x[0], x[-1], 1000)
        curves = CubicSpline(x, z)(fine), fit_curve(x, z, float(knot), fine)
        for axes, curve in zip((left, right), curves, strict=True):
            axes.plot(fine, curve, color="tab:blue", linewidth=1)
            axes.plot(x, z, "k+", markersize=4, markeredgewidth=0.7, clip_on=False)
        right.annotate(
            str(number), (x[-1], z[-1]), (6, 0), textcoords="offset points", va="center", size=8
        )
    left.set(title="(a) Cubic interpolation", xlabel="Distance (m)", ylabel="Depth (m)")
    right.set(title=f"(b) Least-squares B-spline, knots {knot} m apart", xlabel="Distance (m)")
    left.margins(x=0)
    right.margins(x=0)
    left.set_ylim(4000, 0)
    figure.savefig(sys.stdout.buffer, format="png", dpi=200)


if __name__ == "__main__":
    main(*sys.argv[1:])
