"""A figure of gathers, models, images or curves."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array, Axis
from elmig.errors import ElmigError, warn
from elmig.plotting import draw
from elmig.plotting.backend import settings
from elmig.plotting.layout import BAR_GAP, BAR_WIDTH, Place, arrange
from elmig.plotting.sections import Panel, Section, split
from elmig.plotting.style import Style
from elmig.plotting.views import View, is_section, views_of
from elmig.rsf import Header

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Inches for a line, and characters to the inch, of the title and of the credit.
_TITLE_LINE, _TITLE_PITCH = 0.22, 10
_CREDIT_LINE, _CREDIT_PITCH = 0.14, 16


def plot(
    *sections: Section | Array,
    style: Style | Sequence[Style] | None = None,
    title: str = "",
    titles: Sequence[str] = (),
    credit: str = "",
    sources: ArrayLike | None = None,
    receivers: ArrayLike | None = None,
    contour: Section | None = None,
    overlay: Section | None = None,
    opacity: float = 0.3,
    columns: int | None = None,
    width: float | None = None,
) -> "Figure":
    """A Matplotlib figure with a panel for each component or mode of each section.

    A section is an array of shape (..., n2, n1), or the (samples, header) that `rsf.read` gives.
    `style` is one for all of them or one for each. `title` goes above the figure, `titles` above
    the panels, and `credit` under it all.

    `sources` and `receivers`, rows of (x, z) in metres, are marked on the first depth section.
    The contours of `contour` and a translucent `overlay` are drawn on every panel like them.
    `columns` is the number of panels side by side, and `width` that of the figure in inches.
    """
    styles = style if isinstance(style, Sequence) else [style or Style()] * len(sections)
    if not sections or len(styles) != len(sections):
        raise ElmigError("give one or more sections to plot, and one style for all or for each")
    groups = [views_of(_panels(one), look) for one, look in zip(sections, styles, strict=True)]
    views = _titled([view for group in groups for view in group], title, titles)
    places, width, height = arrange(views, columns, width)
    heading = textwrap.wrap(title, int(_TITLE_PITCH * width)) if len(views) > 1 or titles else []
    footing = textwrap.wrap(credit, int(_CREDIT_PITCH * (width - places[0].left)))
    above = _TITLE_LINE * len(heading) + 0.08 * bool(heading)
    height += above + _CREDIT_LINE * len(footing) + 0.08 * bool(footing)

    with settings():
        from matplotlib.figure import Figure

        figure = Figure((width, height))
        frames = [
            _draw(figure, view, replace(place, top=place.top + above))
            for view, place in zip(views, places, strict=True)
        ]
        drawn = list(zip(frames, views, strict=True))
        _cover(drawn, contour, overlay, opacity)
        _mark(drawn, {"Receivers": receivers, "Sources": sources})
        if heading:
            figure.suptitle("\n".join(heading), y=1 - 0.08 / height, fontsize=12)
        if footing:
            corner = places[0].left / width, 0.06 / height
            figure.text(*corner, "\n".join(footing), fontsize=7.5, color="0.3", va="bottom")
    return figure


def _panels(section: Section | Array) -> list[Panel]:
    if isinstance(section, tuple):
        samples, header = np.asarray(section[0]), section[1]
    else:
        samples = np.atleast_1d(section)
        header = Header(tuple(Axis(n) for n in reversed(samples.shape)))
    if bad := np.count_nonzero(~np.isfinite(samples)):
        warn(f"{bad} of {samples.size} samples are NaN or infinite")
    return split(samples, header)


def _titled(views: list[View], title: str, titles: Sequence[str]) -> list[View]:
    if len(titles) > len(views):
        raise ElmigError(f"titles= has {len(titles)} for {len(views)} panels; give one for each")
    if len(views) == 1 and not titles:
        titles = [title]
    own = [view.panel.title[:1].upper() + view.panel.title[1:] for view in views]
    chosen = [given or mine for given, mine in zip(titles, own, strict=False)] + own[len(titles) :]
    return [
        replace(view, panel=replace(view.panel, title=text))
        for view, text in zip(views, chosen, strict=True)
    ]


def _draw(figure: "Figure", view: View, place: Place) -> "Axes":
    def box(left: float, width: float) -> "Axes":
        across, up = figure.get_size_inches()
        bottom = 1 - (place.top + place.height) / up
        return figure.add_axes((left / across, bottom, width / across, place.height / up))

    axes = box(place.left, place.width)
    # The limits are fixed first, so that nothing drawn later can move them.
    axes.set(xlim=(view.across.start, view.across.end), ylim=(view.up.start, view.up.end))
    if view.kind == "image":
        bar = box(place.left + place.width + BAR_GAP, BAR_WIDTH) if view.has_bar else None
        draw.image(axes, bar, view)
    elif view.kind == "wiggle":
        draw.wiggles(axes, view)
    else:
        draw.curves(axes, view)
    # Type is about 0.6 of its size wide, and a long title shrinks to fit its panel.
    fitting = 72 * place.width / (0.55 * len(view.panel.title) or 1)
    axes.set_title(view.panel.title, loc="left", pad=5, fontsize=min(10, max(fitting, 6)))
    axes.set_xlabel(view.across.text if place.labels_below else "")
    axes.set_ylabel(view.up.text if place.labels_left else "")
    axes.tick_params(labelbottom=place.labels_below, labelleft=place.labels_left)
    return axes


def _cover(
    drawn: list[tuple["Axes", View]],
    contour: Section | None,
    overlay: Section | None,
    opacity: float,
) -> None:
    if not 0 <= opacity <= 1:
        raise ElmigError(f"opacity={opacity:g} is not possible; give a number from 0 to 1")
    for key, section in (("overlay", overlay), ("contour", contour)):
        if section is None:
            continue
        over = _panels(section)[0]
        alike = [
            (axes, view)
            for axes, view in drawn
            if view.kind != "curve" and view.panel.in_time == over.in_time
        ]
        if not alike:
            raise ElmigError(f"no panel has axes like those of {key}=; leave it out")
        for axes, view in alike:
            if key == "overlay":
                draw.veil(axes, view, over, opacity)
            else:
                draw.contours(axes, view, over)


def _mark(drawn: list[tuple["Axes", View]], positions: dict[str, ArrayLike | None]) -> None:
    given = {name: np.atleast_2d(rows) for name, rows in positions.items() if rows is not None}
    maps = [(axes, view) for axes, view in drawn if view.kind != "curve" and not view.panel.in_time]
    if given and maps:
        axes, view = next((pair for pair in maps if is_section(pair[1].panel)), maps[0])
        for name, points in given.items():
            if points.shape[-1] not in (2, 3):
                raise ElmigError(f"the {name.lower()} are not (x, z) positions; check the file")
            draw.positions(axes, view, name, points)
        axes.legend(loc="lower right", fontsize=7, ncols=2, handletextpad=0.1, columnspacing=0.8)
