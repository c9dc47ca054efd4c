"""Check where the basement shows when split S waves are migrated in the right and wrong rock.

Usage: check.py enforce|report IMAGE RESIDUAL. Both hold PP, PS1 and PS2.
"""

import sys

import numpy as np
from elmig.examples import claim

from elmig import rsf

BASEMENT = 1305
NEAR = 60  # metres above and below it
LINE = (1000, 4100)  # the part that is fully lit


def basement(path):
    """Print its depth and its levels in the PS images of a file, and return them."""
    images, header = rsf.read(path)
    z, x = (axis.values for axis in header.axes[:2])
    near = np.abs(z - BASEMENT) <= NEAR
    fast, slow = images[1:, (x >= LINE[0]) & (x <= LINE[1])][..., near]
    trace = slow.mean(axis=0)
    depth, weaker = z[near][trace.argmin()], 10 * np.log10(np.sum(slow**2) / np.sum(fast**2))
    print(f"{path}: PS2 is {trace.min():.3f} at {depth:g} m; PS2 over PS1 is {weaker:.1f} dB")
    return abs(depth - BASEMENT) / header.axes[0].d, -trace.min(), weaker


def main(duty, image, residual):
    (cells, peak, weaker), (_, blurred, leaked) = basement(image), basement(residual)
    claims = {
        "the basement lies within a cell of its depth in PS2": cells <= 1,
        "it is at least 15 dB weaker in PS1": weaker >= 15,
        "isotropic migration leaves at least 10 dB more of it in PS1": leaked <= weaker - 10,
        "isotropic migration weakens it in PS2": blurred < peak,
    }
    claim(duty, claims)


if __name__ == "__main__":
    main(*sys.argv[1:])
