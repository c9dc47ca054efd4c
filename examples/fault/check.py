"""Check that every interface is white in PP and black in PS, at its own depth.

Usage: check.py enforce|report IMAGE VP. The fault and the ends of the line are left out.
"""

import sys

import numpy as np
from elmig.examples import claim

from elmig import rsf

SIGNS = {"PP": 1, "PS": -1}
NEAR = 30  # metres from an interface, within which its event is sought
SPANS = [(400, 1350), (1950, 2050)]


def main(duty, image, vp):
    (images, header), speeds = rsf.read(image), rsf.read(vp)[0]
    z, x = header.axes[:2]
    lit = np.any([(x.values >= a) & (x.values <= b) for a, b in SPANS], axis=0)
    tops = z.values[np.nonzero(np.diff(speeds[lit]))[1]].reshape(lit.sum(), -1) + z.d / 2
    near = np.abs(z.values - tops[..., None]) <= NEAR
    claims = {}
    for found, (mode, sign) in zip(images[:, lit, None] * near, SIGNS.items(), strict=True):
        rows = np.abs(found).argmax(axis=-1)
        signed = np.sign(np.take_along_axis(found, rows[..., None], -1)) == sign
        error = np.abs(z.values[rows] - tops).mean(axis=0).max()
        print(f"{mode}: {signed.mean():.1%} of peaks have their sign; depths to {error:.1f} m")
        claims[f"99% of the {mode} peaks have the coefficient's sign"] = signed.mean() >= 0.99
        claims[f"each interface is within a cell of its depth in {mode}"] = error <= z.d
    claim(duty, claims)


if __name__ == "__main__":
    main(*sys.argv[1:])
