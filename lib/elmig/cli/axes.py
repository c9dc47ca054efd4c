"""Axes on the command line: the keys that make or name them, and files that must share them."""

from dataclasses import replace
from typing import Any

from elmig.axis import Axis
from elmig.cli.call import Call
from elmig.cli.params import COUNT, REAL, TEXT, Param
from elmig.errors import ElmigError
from elmig.processing.grids import coincide, spelled
from elmig.rsf import Header, Reader
from elmig.rsf.header import MAX_AXES

NUMBERS = range(1, MAX_AXES + 1)

GRID_KEYS = (
    Param("n#", COUNT, "samples on axis #; axis 1 is the fastest"),
    Param("o#", REAL, "the coordinate of the first sample", default="0"),
    Param("d#", REAL, "the spacing of the samples", default="1"),
)
LABEL_KEYS = (
    Param("label#", TEXT, "the name of the output's axis #"),
    Param("unit#", TEXT, "the unit of the output's axis #; nothing is converted"),
    Param("label", TEXT, "what the samples are"),
    Param("unit", TEXT, "the unit of the samples; nothing is converted"),
    Param("title", TEXT, "a title for the header"),
)


def per_axis(call: Call, key: str, count: int = MAX_AXES) -> list[Any]:
    """The values of key1, key2, ... for the first `count` axes."""
    return [call[f"{key}{k}"] for k in NUMBERS[:count]]


def new_grid(call: Call) -> Header:
    """The header that the grid keys describe."""
    if call["n1"] is None:
        raise ElmigError("n1= is required: give the grid as n1= d1= o1=, n2= and so on")
    count = max(k for k in NUMBERS for key in "nod" if f"{key}{k}" in call.given)
    sizes, origins, steps = (per_axis(call, key, count) for key in "nod")
    return Header(tuple(map(Axis, [n or 1 for n in sizes], origins, steps)))


def labelled(header: Header, call: Call) -> Header:
    """`header` with the label keys that were given."""
    for k in NUMBERS:
        names = {key: call[f"{key}{k}"] for key in ("label", "unit") if f"{key}{k}" in call.given}
        if names:
            header = header.with_axis(k, replace(header.axis(k), **names))
    given = [key for key in ("label", "unit", "title") if key in call.given]
    return header.with_keys(**call.options(*given))


def require_same_grid(one: Reader, other: Reader, rank: int = MAX_AXES) -> None:
    """Refuse two files that differ on their first `rank` axes."""
    for k in NUMBERS[:rank]:
        mine, theirs = one.header.axis(k), other.header.axis(k)
        if not coincide(mine, theirs):
            raise ElmigError(
                f"the grids differ: {one.name} has {spelled(mine, k)} and {other.name} has "
                f"{spelled(theirs, k)}; use elmig-window or elmig-resample"
            )
