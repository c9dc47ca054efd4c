"""One panel as it will be seen: its kind, its scale and the window onto it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from elmig import units
from elmig.axis import Array, Axis
from elmig.errors import ElmigError
from elmig.plotting.scales import Scale, caption, scale_of
from elmig.plotting.sections import Panel
from elmig.plotting.style import Style

_MOST_CURVES = 4
_MOST_WIGGLES = 48
# Heights over widths between which a section at true scale can be read.
_FLATTEST, _TALLEST = 1 / 6, 2.5


@dataclass(frozen=True)
class Ruler:
    """One side of a panel: its ends, left to right or bottom to top, and its text."""

    start: float
    end: float
    text: str

    @property
    def length(self) -> float:
        return abs(self.end - self.start)


@dataclass(frozen=True, eq=False)
class View:
    """A panel with every choice made. `ratio` is its height over its width."""

    panel: Panel
    style: Style
    kind: str
    scale: Scale
    across: Ruler
    up: Ruler
    ratio: float

    @property
    def has_bar(self) -> bool:
        return self.kind == "image" and self.style.scalebar


def views_of(panels: Sequence[Panel], style: Style) -> list[View]:
    """The views of one file's panels."""
    views = []
    for panel in panels:
        kind = _kind(panel) if style.kind == "auto" else style.kind
        # Pressure and velocity have no common scale.
        alike = [other for other in panels if other.unit == panel.unit]
        peers = alike if style.gainpanel == "all" else [panel]
        seen = [_windowed(peer, style, kind) for peer in peers]
        scale = scale_of(seen, style, 100 if kind == "curve" else 99)
        first = _ruler(panel.first, style, 1, 0.5 if kind == "image" else 0)
        down = replace(first, start=first.end, end=first.start)
        if kind == "curve":
            values = _value_ruler(panel, style, scale)
            across, up = (values, down) if panel.in_depth else (first, values)
            ratio = 1.6 if panel.in_depth else 0.4
            if panel.title == panel.label:  # it already stands beside the values
                panel = replace(panel, title="")
        else:
            across, up = _ruler(panel.second, style, 2, 0.5 if kind == "image" else 1.5), down
            ratio = _ratio(panel, across, up)
        views.append(View(panel, style, kind, scale, across, up, style.screenratio or ratio))
    return views


def _kind(panel: Panel) -> str:
    if panel.second.n <= _MOST_CURVES:
        return "curve"
    return "wiggle" if panel.in_time and panel.second.n <= _MOST_WIGGLES else "image"


def _windowed(panel: Panel, style: Style, kind: str) -> Panel:
    """`panel` with only the samples in view, which are the ones that should set its scale."""

    def within(axis: Axis, low: float | None, high: float | None) -> Array:
        low, high = -np.inf if low is None else low, np.inf if high is None else high
        return (axis.values >= low) & (axis.values <= high)

    samples = panel.samples[:, within(panel.first, style.min1, style.max1)]
    if kind != "curve":
        samples = samples[within(panel.second, style.min2, style.max2)]
    return replace(panel, samples=samples)


def _ruler(axis: Axis, style: Style, number: int, margin: float) -> Ruler:
    """The side along `axis`, which runs `margin` samples past either end unless it is cut."""
    low, high, label, unit = (
        getattr(style, f"{k}{number}") for k in ("min", "max", "label", "unit")
    )
    first, last = sorted((axis.o, axis.last))
    pad = (margin if axis.n > 1 else max(margin, 0.5)) * abs(axis.d)
    if not axis.d:
        raise ElmigError(f"d{number}=0 gives the axis no length; set it with elmig-put")
    low, high = first - pad if low is None else low, last + pad if high is None else high
    if low >= last + pad or high <= first - pad:
        raise ElmigError(
            f"min{number}= and max{number}= leave nothing to draw; "
            f"the axis runs from {first:g} to {last:g}"
        )
    label, unit = axis.label if label is None else label, axis.unit if unit is None else unit
    return Ruler(low, high, caption(label, unit))


def _value_ruler(panel: Panel, style: Style, scale: Scale) -> Ruler:
    """The side of a curve's values, which is its second axis. It counts in `scale.power`."""
    pad = 0.05 * (scale.high - scale.low)
    low = scale.low - pad if style.min2 is None else style.min2
    high = scale.high + pad if style.max2 is None else style.max2
    label = panel.label if style.label2 is None else style.label2
    unit = panel.unit if style.unit2 is None else style.unit2
    size = 10.0**scale.power
    return Ruler(low / size, high / size, caption(label, unit, scale.power))


def is_section(panel: Panel) -> bool:
    """Whether a panel is a vertical slice of the earth, with a length along both sides."""
    if units.size_of(panel.second.unit, units.LENGTH):
        return panel.in_depth or bool(units.size_of(panel.first.unit, units.LENGTH))
    return panel.in_depth and panel.second.label.lower() in ("distance", "x", "y")


def _ratio(panel: Panel, across: Ruler, up: Ruler) -> float:
    if not is_section(panel):
        return 1.25 if panel.in_time or panel.in_depth else 0.75
    down, along = (units.size_of(axis.unit, units.LENGTH) for axis in (panel.first, panel.second))
    true = up.length / across.length * (down / along if down and along else 1)
    return min(max(true, _FLATTEST), _TALLEST)
