"""Keeping true the axes that count rows of a header key, when files are joined or stacked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elmig.axis import Axis
from elmig.errors import warn
from elmig.rsf import Header

_NAME_KEYS = {"Component": "components", "Mode": "modes", "Parameter": "parameters"}
_POSITION_KEYS = {"Receiver": "rec", "Shot": "sou"}


def joined_rows(header: Header, parts: Sequence[Header], number: int) -> Header:
    """`header`, for `parts` joined along axis `number`, with that axis counting the right rows."""
    axis = header.axis(number)
    role = axis.label.capitalize()
    if key := _NAME_KEYS.get(role):
        names = [name for part in parts for name in _names(part, key, number)]
        header = header.with_keys(**{key: names if len(names) == axis.n else None})
        return header.with_axis(number, replace(axis, o=0.0, d=1.0))
    if (key := _POSITION_KEYS.get(role)) and axis.n > 1:
        rows = np.concatenate([part.axis(number).values for part in parts])
        steps = set(np.diff(rows).tolist())
        if len(steps) == 1 and 0 not in steps and len({part.keys.get(key) for part in parts}) == 1:
            return header.with_axis(number, replace(axis, d=steps.pop()))
        warn(f"these are not evenly spaced rows of one {key}=; give a {key}= that lists them all")
        return header.with_axis(number, replace(axis, o=0.0, d=1.0)).with_keys(**{key: None})
    return header


def _names(header: Header, key: str, number: int) -> list[str]:
    listed = dict(enumerate(header.keys[key].split(","))) if key in header.keys else {}
    return [listed[row] for row in header.axis(number).values if row in listed]


def without_axis(header: Header, number: int) -> Header:
    """`header` with an axis taken out, or all for 0, and with it the key that names its rows."""
    gone = [axis for k, axis in enumerate(header.axes, 1) if number in (0, k)]
    kept = [axis for k, axis in enumerate(header.axes, 1) if number not in (0, k)]
    keys = [_NAME_KEYS.get(axis.label.capitalize()) for axis in gone]
    return header.with_axes(kept or [Axis(1)]).with_keys(**dict.fromkeys(filter(None, keys)))
