"""Ray paths over a section."""

from typing import TYPE_CHECKING

import numpy as np

from elmig.axis import Array
from elmig.errors import ElmigError
from elmig.plotting.panels import metres
from elmig.plotting.sections import Section
from elmig.plotting.views import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def paths_of(section: Section) -> tuple[Array, Array]:
    """The paths (ray, sample, x or z) in a file of elmig-raytrace's, and which of them failed."""
    samples, header = section
    names, endings = (header.keys.get(key, "").split(",") for key in ("components", "statuses"))
    if not {"x", "z", "status"} <= set(names) or header.axis(2).n != len(names):
        raise ElmigError("rays= holds no ray paths; give the file that elmig-raytrace rays= wrote")
    rays = np.reshape(samples, (-1, len(names), header.axis(1).n))
    failed = [k for k, ending in enumerate(endings) if ending == "failed"]
    paths = rays[:, [names.index("x"), names.index("z")]].swapaxes(1, 2)
    return paths, np.isin(rays[:, names.index("status"), 0], failed)


def draw_rays(axes: "Axes", view: View, paths: Array, failed: Array) -> None:
    """Good rays are thin lines. Failed ones are red and dashed, and end in a cross."""
    from matplotlib.collections import LineCollection

    scale = [metres(view.panel.second), metres(view.panel.first)]
    lines = [path[np.isfinite(path[:, 0])] / scale for path in paths]
    good, bad = ([line for line, f in zip(lines, failed, strict=True) if f == k] for k in (0, 1))
    colour = "cyan" if view.scale.signed else "white"
    axes.add_collection(LineCollection(good, colors=colour, linewidths=0.4), autolim=False)
    if bad:
        dashed = LineCollection(bad, colors="red", linewidths=0.7, linestyles="dashed")
        axes.add_collection(dashed, autolim=False)
        x, z = np.transpose([line[-1] for line in bad])
        axes.plot(x, z, "rx", markersize=4, label="Failed rays", scalex=False, scaley=False)
        axes.legend(loc="lower right", fontsize=7, handletextpad=0.1)
