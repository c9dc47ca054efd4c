"""Compare the images' peaks with the exact coefficients.

Usage: check.py enforce|report ABOVE BELOW LAYERS
"""

import sys

import numpy as np
from elmig.examples import claim

from elmig import read_layers, rsf, zoeppritz

GEOPHONE = 3170
# The image, the mode, its tops, and the angle from the vertical of the ray at the geophone.
CASES = [
    ("above", "TPS", (2800, 2900, 3000), 15),
    ("below", "PP", (3700, 3800, 3900, 4000), 15),
    ("below", "PS", (3700, 3800, 3900, 4000), 12),
]


def main(duty, above, below, layers):
    table, tops = read_layers(layers)
    rocks = np.transpose([table[name] for name in ("vp", "vs", "rho")])
    files, wrong = {"above": rsf.read(above), "below": rsf.read(below)}, False
    print("mode   top  depth   peak  exact")
    for name, mode, wanted, angle in CASES:
        (images, header), wave = files[name], "PS".index(mode[-1])
        z, x = (axis.values for axis in header.axes[:2])
        p = np.sin(np.radians(angle)) / rocks[np.searchsorted(tops, GEOPHONE), wave]
        for top in wanted:
            upper, lower = rocks[list(tops).index(top) :][:2]
            exact = zoeppritz(upper, lower, np.degrees(np.arcsin(p * upper[0])), mode).real[0]
            column = np.abs(x - abs(top - GEOPHONE) * np.tan(np.radians(angle))).argmin()
            near = np.flatnonzero(np.abs(z - top) <= 30)
            row = near[np.argmax(images[wave, column, near] * np.sign(exact))]
            peak = images[wave, column, row]
            print(f"{mode:4} {top:5} {z[row]:6.0f} {peak:6.3f} {exact:6.3f}")
            wrong |= abs(z[row] - top) > 15 or not 0.5 < peak / exact < 1.5
    claim(duty, {"each horizon is within 15 m of its place and 50% of its amplitude": not wrong})


if __name__ == "__main__":
    main(*sys.argv[1:])
