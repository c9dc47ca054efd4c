"""The part of a file that a figure shows, and its division into panels."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from elmig.axis import Array, Axis
from elmig.errors import ElmigError
from elmig.machine import require_memory
from elmig.rsf import Header, Reader

Section = tuple[Array, Header]

_NAMED_BY = {"Mode": "modes", "Component": "components"}
_MOST_PANELS = 16


@dataclass(frozen=True, eq=False)
class Panel:
    """Samples of shape (`second.n`, `first.n`). `waves` says that they swing about zero."""

    samples: Array
    first: Axis
    second: Axis
    title: str
    label: str
    unit: str
    waves: bool

    @property
    def in_depth(self) -> bool:
        return self.first.label.lower() in ("depth", "z")

    @property
    def in_time(self) -> bool:
        return self.first.label.lower() in ("time", "t") or self.first.unit in ("s", "ms")


def read_section(
    reader: Reader,
    *,
    shot: int | None = None,
    frame: int | None = None,
    indices: Mapping[int, int] | None = None,
) -> Section:
    """Just the samples of `reader` that a figure shows, and a header for them.

    `shot` is a value on the axis labelled Shot, `frame` an index on the last axis that is not
    drawn (Shot only if there is no other), and `indices` an index for any axis by number. Other
    such axes give their middle.
    """
    header = _with_roles(reader.header)
    chosen = dict(indices or {})
    if shot is not None:
        chosen |= _shot_index(header, shot)
    hidden = _hidden_axes(header, chosen)
    if frame is not None:
        if not hidden:
            raise ElmigError(f"{reader.name} has just one frame; leave out frame=")
        times = [k for k in hidden if header.axis(k).label.capitalize() != "Shot"]
        chosen[(times or hidden)[-1]] = frame
    chosen = {k: header.axis(k).n // 2 for k in hidden} | chosen
    part = header
    for k, index in chosen.items():
        axis = header.axis(k)
        if not -axis.n <= index < axis.n:
            raise ElmigError(
                f"axis {k} of {reader.name} has no sample {index}; choose from 0 to {axis.n - 1}"
            )
        chosen[k] = index % axis.n
        part = part.with_axis(k, replace(axis, n=1, o=axis.o + axis.d * chosen[k]))
    require_memory(40 * part.size, f"drawing {reader.name}", "thin it with elmig-window")
    pieces = _pieces(reader, [axis.n for axis in header.axes], chosen)
    return np.concatenate(list(pieces)).reshape(part.shape), part


def _shot_index(header: Header, shot: int) -> dict[int, int]:
    for k, axis in enumerate(header.axes, 1):
        if axis.label.capitalize() == "Shot":
            if not (found := np.flatnonzero(np.isclose(axis.values, shot))).size:
                raise ElmigError(
                    f"there is no shot {shot}; choose from {axis.o:g} to {axis.last:g} "
                    f"in steps of {axis.d:g}"
                )
            return {k: int(found[0])}
    raise ElmigError("no axis is labelled Shot; choose by index with frame=")


def _pieces(reader: Reader, sizes: list[int], chosen: Mapping[int, int]) -> Iterator[Array]:
    """Read one block of the axes with these `sizes`, keeping only the `chosen` indices."""
    rank, inner = len(sizes), math.prod(sizes[:-1])
    if not any(k <= rank for k in chosen):
        yield reader.read(math.prod(sizes))
    elif rank in chosen:
        reader.skip(chosen[rank] * inner)
        yield from _pieces(reader, sizes[:-1], chosen)
        reader.skip((sizes[-1] - chosen[rank] - 1) * inner)
    else:
        for _ in range(sizes[-1]):
            yield from _pieces(reader, sizes[:-1], chosen)


def _role(axis: Axis) -> str | None:
    """The header key that names the samples of an axis that is shown as panels."""
    return _NAMED_BY.get(axis.label.capitalize())


def _with_roles(header: Header) -> Header:
    """`header`, with a label on a third axis that plainly counts its modes or components."""
    third = header.axis(3)
    if not third.label and not any(map(_role, header.axes)):
        for label, key in _NAMED_BY.items():
            if key in header.keys and len(header.keys[key].split(",")) == third.n:
                return header.with_axis(3, Axis(third.n, label=label))
    return header


def _long_axes(header: Header) -> list[int]:
    return [k for k, axis in enumerate(header.axes, 1) if axis.n > 1 and not _role(axis)]


def _hidden_axes(header: Header, chosen: Mapping[int, int]) -> list[int]:
    return [k for k in _long_axes(header) if k not in chosen][2:]


def split(samples: Array, header: Header) -> list[Panel]:
    """One panel for each component or mode. Axes that cannot be drawn give their middle."""
    header = _with_roles(header)
    if samples.size != header.size:
        raise ElmigError(f"samples of shape {samples.shape} do not fit a header of {header.shape}")
    # Index k - 1 of the cube is axis k.
    cube = samples.reshape([axis.n for axis in reversed(header.axes)]).T
    if np.iscomplexobj(cube):
        cube = np.abs(cube)
    drawn = _long_axes(header)[:2] or [1]
    first, second, *_ = *(header.axis(k) for k in drawn), Axis(1)
    others = {k: axis for k, axis in enumerate(header.axes, 1) if k not in drawn}
    roles = {k: axis for k, axis in others.items() if _role(axis)}
    if math.prod(axis.n for axis in roles.values()) > _MOST_PANELS:
        raise ElmigError(f"there are over {_MOST_PANELS} panels; choose some with elmig-window")
    where = [_position(axis) for k, axis in others.items() if axis.label and k not in roles]
    panels = []
    for indices in np.ndindex(*(axis.n for axis in roles.values())):
        at = {k: axis.n // 2 for k, axis in others.items()} | dict(zip(roles, indices, strict=True))
        plane = cube[tuple(at.get(k, slice(None)) for k in range(1, cube.ndim + 1))]
        names = {_role(axis): _name(header, axis, at[k]) for k, axis in roles.items()}
        label, unit = _quantity(header, names.get("components", ""))
        shown = [f"Component {n}" if key == "components" else n for key, n in names.items()]
        title = ", ".join(shown + where) or header.keys.get("title") or header.keys.get("label", "")
        waves = bool(roles) and not np.iscomplexobj(samples)
        values = plane.T.reshape(second.n, first.n).astype(np.float64)
        panels.append(Panel(values, first, second, title, label, unit, waves))
    return panels


def _position(axis: Axis) -> str:
    return f"{axis.label.lower()} {axis.o + axis.d * (axis.n // 2):.6g} {axis.unit}".strip()


def _name(header: Header, axis: Axis, index: int) -> str:
    names = header.keys.get(_role(axis) or "", "").split(",")
    row = axis.o + axis.d * index
    known = float(row).is_integer() and 0 <= row < len(names) and names[int(row)]
    return names[int(row)].strip() if known else f"{row:g}"


def _quantity(header: Header, component: str) -> tuple[str, str]:
    """The label and unit of the values."""
    keys = header.keys
    if "label" in keys or "unit" in keys:
        return keys.get("label", ""), keys.get("unit", "")
    if component == "p":
        return "Pressure", "Pa"
    if component and keys.get("quantity") == "velocity":
        return "Particle velocity", "m/s"
    return ("Amplitude" if "modes" in keys or component else ""), ""
