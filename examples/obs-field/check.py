"""Check what the README claims, by means that the estimates did not use.

Usage: check.py enforce|report RAW ROTATED ESTIMATES PS
"""

import sys
from pathlib import Path

import numpy as np
from elmig.examples import claim

from elmig import rsf


def in_line_share(shots, after, offsets):
    """Of the direct wave's horizontal energy beyond 1 km."""
    window = (offsets[:, None] > 1000) & (after > -0.05) & (after < 0.2)
    x, y = (np.sum(shots[:, row, 0][window] ** 2) for row in (0, 1))
    return x / (x + y)


def depth_from_multiple(vertical, time, offsets, v):
    """The water depth at which the direct wave's reverse best matches a later event."""
    used, lags = (offsets > 1400) & (offsets < 2200), np.arange(0, 0.35, time.d)

    def match(depth):
        total = 0.0
        for trace, offset in zip(vertical[used], offsets[used], strict=True):
            once, thrice = (
                np.interp(np.hypot(offset, legs * depth) / v + lags, time.values, trace)
                for legs in (1, 3)
            )
            total -= once @ thrice / np.linalg.norm(once) / np.linalg.norm(thrice)
        return total

    return max(np.arange(1000, 1400, 2), key=match)


def converter(path, x0):
    """The depth of the strongest PS event, and how alike the image is 25 m to either side."""
    image, header = rsf.read(path)
    z, x = header.axes[:2]
    left, right = (image[np.abs(x.values - x0 - side).argmin()] for side in (-25, 25))
    return z.values[np.abs(left + right).argmax()], np.corrcoef(left, right)[0, 1]


def main(duty, raw, rotated, estimates, ps):
    known = dict(word.split("=") for word in Path(estimates).read_text().split())
    x0, depth, v = (float(known[key]) for key in ("x", "depth", "water"))
    (before, header), (turned, _) = rsf.read(raw), rsf.read(rotated)
    time, offsets = header.axis(1), np.abs(rsf.read(header.keys["sou"])[0][:, 0] - x0)
    after = time.values - np.hypot(offsets, depth)[:, None] / v
    shares = [in_line_share(shots, after, offsets) for shots in (before, turned)]
    echoed = depth_from_multiple(turned[:, 2, 0], time, offsets, v)
    print(f"In-line energy: {shares[0]:.1%} before rotation and {shares[1]:.1%} after")
    print(f"Water depth: {depth:.0f} m from first breaks and {echoed} m from the multiple")
    level, likeness = converter(ps, x0)
    print(f"PS: strongest at {level:.0f} m, with a correlation of {likeness:.2f} between the sides")
    claims = {
        "rotation raises the in-line energy to 90% or more": shares[1] >= max(shares[0], 0.9),
        "the two water depths agree within 2%": abs(echoed - depth) <= 0.02 * depth,
        "the water's speed is that of the sea": 1470 < v < 1530,
        "the PS image keeps its sign across the receiver": likeness >= 0.5,
    }
    claim(duty, claims)


if __name__ == "__main__":
    main(*sys.argv[1:])
