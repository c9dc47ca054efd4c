"""What the equations are written with: derivatives, properties and updates, a vector at a time."""

from typing import NamedTuple

from elmig.axis import Array

from elmig.fd.kernels.layout import (  # isort: skip
    DECAY, GAIN, HALF, HALO_ROWS, KEEP, Scheme, State, Stencil, X, Y, Z,
)  # fmt: skip
from elmig.jit import inline
from elmig.simd import WIDE, Vector, load_wide, prefetch, store

# Which of a layer's memories filters the derivative of each field along each axis.
_MEMORY = (
    # VX VZ SXX SZZ SXZ VY SXY SYZ SYY
    (0, 1, -1, 2, 3, 4, -1, 5, -1),  # Z
    (0, 1, 2, -1, 3, 4, 5, -1, -1),  # X
    (0, 1, -1, -1, -1, 4, 2, 3, 5),  # Y
)


class Column(NamedTuple):
    """The column being updated, with its places in the memories of the layers along X and Y."""

    scheme: Scheme
    state: State
    number: int
    x_slot: int
    y_slot: int


@inline
def difference(fields: Array, at: int, stride: int, stencil: Stencil) -> Vector:
    """The derivative midway between the nodes `at` and `at + stride`, but for a constant."""
    result = load_wide(fields, at + stride) - load_wide(fields, at)
    for m in range(len(stencil.ratios)):
        pair = load_wide(fields, at + (m + 2) * stride) - load_wide(fields, at - (m + 1) * stride)
        result += stencil.ratios[m] * pair
    return result


@inline
def _streamed(array: Array, at: int) -> Vector:
    """A vector that is seldom in the cache. Its fellow in the next column is sent for."""
    prefetch(array, at + array.shape[1] * array.shape[2])
    return load_wide(array, at)


@inline
def _stretch(derivative: Vector, memory: Array, at: int, decay: Vector, gain: Vector) -> Vector:
    """A derivative along the complex coordinate of a convolutional PML."""
    filtered = decay * _streamed(memory, at) - gain * derivative
    store(memory, at, filtered)
    return derivative + filtered


@inline
def _index(array: Array, column: int, quantity: int, row: int) -> int:
    return int((array.shape[1] * column + quantity) * array.shape[2] + row)


@inline
def d_dz(c: Column, row: int, field: int, on: int) -> Vector:
    """A field's derivative along z, at nodes that are `on` WHOLE or HALF rows."""
    f, z, memory = c.state.fields, c.scheme.layers, c.state.z_memory
    result = difference(f, _index(f, c.number, field, row + on - HALF), 1, c.scheme.stencil)
    if row < z.begin or row >= z.end:
        slot = row if row < z.begin else row - z.end + z.begin
        decay = load_wide(z.profile, _index(z.profile, on, DECAY, row))
        gain = load_wide(z.profile, _index(z.profile, on, GAIN, row))
        at = _index(memory, c.number, _MEMORY[Z][field], slot)
        result = _stretch(result, memory, at, decay, gain)
    return c.scheme.stencil.aspects[Z] * result


@inline
def d_dx(c: Column, row: int, field: int, on: int) -> Vector:
    """A field's derivative along x."""
    f, profile, memory = c.state.fields, c.scheme.sides[0].profile, c.state.x_memory
    at = _index(f, c.number + on - HALF, field, row)
    result = difference(f, at, _index(f, 1, 0, 0), c.scheme.stencil)
    if c.x_slot >= 0:
        decay, gain = profile[on, DECAY, c.number], profile[on, GAIN, c.number]
        at = _index(memory, c.x_slot, _MEMORY[X][field], row)
        result = _stretch(result, memory, at, decay, gain)
    return result


@inline
def d_dy(c: Column, row: int, field: int, on: int) -> Vector:
    """A field's derivative along y."""
    f, (profile, _, stride), memory = c.state.fields, c.scheme.sides[-1], c.state.y_memory
    at = _index(f, c.number + (on - HALF) * stride, field, row)
    result = difference(f, at, _index(f, stride, 0, 0), c.scheme.stencil)
    prefetch(f, at + _index(f, (len(c.scheme.stencil.ratios) + 1) * stride + 1, 0, 0))
    if c.y_slot >= 0:
        decay, gain = profile[on, DECAY, c.number], profile[on, GAIN, c.number]
        at = _index(memory, c.y_slot, _MEMORY[Y][field], row)
        result = _stretch(result, memory, at, decay, gain)
    return c.scheme.stencil.aspects[Y] * result


@inline
def medium(c: Column, row: int, which: int) -> Vector:
    """A buoyancy or a stiffness."""
    return _streamed(c.scheme.medium, _index(c.scheme.medium, c.number, which, row))


@inline
def add(c: Column, row: int, field: int, change: Vector) -> None:
    """Add to a field."""
    at = _index(c.state.fields, c.number, field, row)
    store(c.state.fields, at, _streamed(c.state.fields, at) + change)


@inline
def damp(c: Column, half: int) -> None:
    """Apply the plain damping that keeps the absorbing layers stable, to one half-step's fields."""
    f, z, damped = c.state.fields, c.scheme.layers, c.scheme.damped
    for k in range(len(damped)):
        if damped[k, 0] != half:
            continue
        field, on = damped[k, 1], damped[k, 2 + Z]
        across = c.scheme.sides[0].profile[damped[k, 2 + X], KEEP, c.number]
        if len(c.scheme.sides) > 1:
            across *= c.scheme.sides[-1].profile[damped[k, 2 + Y], KEEP, c.number]
        row = HALO_ROWS if across < 1 or z.profile[on, KEEP, HALO_ROWS] < 1 else z.end
        while row < c.state.reach[c.number]:
            at = _index(f, c.number, field, row)
            store(
                f,
                at,
                across * load_wide(z.profile, _index(z.profile, on, KEEP, row)) * load_wide(f, at),
            )
            row += WIDE
            if row == z.begin and across == 1:
                row = z.end
