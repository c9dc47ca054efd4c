"""Draw each migration beside the exact coefficients of the sand's top, and tabulate its errors.

Usage: compare.py LAYERS HORIZONS enforce|report METHOD ... No scale is fitted.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from elmig.examples import claim
from matplotlib.figure import Figure

from elmig import read_layers, rsf, zoeppritz

MODES, CLIPS = ("PP", "PS"), (0.2, 0.06)
CAP, SAND = 3, 4  # rows of the table of layers
SEARCH = 60  # m above and below a reflector
DEPTH, SHARE = 7.5, 0.15  # the errors that are allowed: a cell, and a share of a contrast
FINER = 16  # times, for picking
COLUMNS = (
    "Depth error (m): sand, above",
    "Amplitude error: PP, PS",
    "CPU s",
    "Peak MB",
    "dvp/vp",
    "dvs/vs",
    "drho/rho",
)


class Score(NamedTuple):
    """The `depth` error (mode, reflector), each mode's in `amplitude`, and the `contrasts`."""

    depth: np.ndarray
    amplitude: np.ndarray
    contrasts: np.ndarray


def troughs(traces, z, top):
    """The least value of each trace near the depth `top`, and how far below it that lies."""
    fine = FINER * np.fft.irfft(np.fft.rfft(traces), FINER * z.n)
    below = z.o + z.d / FINER * np.arange(FINER * z.n) - top
    fine, below = fine[..., np.abs(below) < SEARCH], below[np.abs(below) < SEARCH]
    return fine.min(axis=-1), below[fine.argmin(axis=-1)]


def score(name, panels, tops, upper, lower):
    """Measure one method under the middle of the line, and draw it in a column of `panels`."""
    images, header = rsf.read(f"{name}.rsf")
    z, x = header.axes[:2]
    # Everything rises with depth above the sand, which makes PP positive.
    signs = [[[-1], [1]]] * CAP + [1]
    each = zip(signs, tops, strict=True)
    depth = np.array([troughs(sign * images[:, x.n // 2], z, top)[1] for sign, top in each]).T
    for axes, image, mode, clip in zip(panels, images, MODES, CLIPS, strict=False):
        edges = x.o - x.d / 2, x.last + x.d / 2, z.last + z.d / 2, z.o - z.d / 2
        axes.imshow(image.T, "RdBu_r", aspect="auto", vmin=-clip, vmax=clip, extent=edges)
        axes.set(title=f"{name}: {mode}, to ±{clip}", xlabel="Distance (m)", xlim=(600, 3000))

    gathers, header = rsf.read(f"{name}-super.rsf")
    angles = header.axis(3).values
    found, _ = troughs(gathers[:, :, 0], header.axis(1), tops[CAP])
    exact = zoeppritz(upper, lower, angles).real
    found[found == 0] = np.nan  # unlit
    for k, mode in enumerate(MODES):
        panels[2].plot(angles, exact[k], "k", linewidth=1, label=None if k else "Exact")
        panels[2].plot(angles, found[k], "ox"[k], markersize=4, label=mode)
    panels[2].set(title=f"{name}: the top of the sand", xlabel="Angle (degrees)")
    amplitude = np.sqrt(np.nanmean((found - exact) ** 2, axis=1) / np.mean(exact**2, axis=1))

    spikes, header = rsf.read(f"{name}-contrasts.rsf")
    near = spikes[:, 0, np.abs(header.axis(1).values - tops[CAP]) < SEARCH / 2]
    return Score(depth, amplitude, near[:, np.abs(near[0]).argmax()])


def row(*cells):
    print("|", " | ".join(cells), "|")


def main(layers, horizons, duty, *methods):
    rocks, tops = read_layers(layers, horizons)
    upper, lower = np.array([rocks[key] for key in ("vp", "vs", "rho")]).T[[CAP, SAND]]
    tops, truth = [top.points[0, 1] for top in tops[:SAND]], 2 * (lower - upper) / (lower + upper)
    figure = Figure((3.6 * len(methods), 9), layout="constrained")
    panels = figure.subplots(3, len(methods), sharey="row")
    scores = {
        name: score(name, column, tops, tuple(upper), tuple(lower))
        for name, column in zip(methods, panels.T, strict=True)
    }
    for axes, label in zip(panels[:, 0], ("Depth (m)", "Depth (m)", "Coefficient"), strict=True):
        axes.set_ylabel(label)
    panels[2, 0].legend()
    figure.savefig("Fig/methods.png", dpi=130)

    row("Method", *COLUMNS)
    print("|---" * (1 + len(COLUMNS)) + "|")
    for name, one in scores.items():
        row(
            f"`{name}`",
            ", ".join(f"{np.abs(part).max():.0f}" for part in np.split(one.depth, [CAP], 1)[::-1]),
            ", ".join(f"{share:.0%}" for share in one.amplitude),
            *Path(f"{name}.cost").read_text().split(),
            *(f"{c:.3f} ({c / t - 1:+.0%})" for c, t in zip(one.contrasts, truth, strict=True)),
        )
    row("The truth", *[""] * 4, *(f"{contrast:.3f}" for contrast in truth))
    claims = {}
    for name, one in scores.items():
        checked = one.depth[:, CAP:] if name == "stolt" else one.depth
        claims[f"{name}'s depths are within {DEPTH} m"] = np.abs(checked).max() < DEPTH
        if name != "stolt":  # its amplitudes are true only in uniform rock
            errors = np.abs(one.contrasts / truth - 1)[:2]
            claims[f"{name} gives dvp/vp and dvs/vs within {SHARE:.0%}"] = errors.max() < SHARE
    claim(duty, claims)


if __name__ == "__main__":
    main(*sys.argv[1:])
