"""The eigenvalues of `christoffel`, one wave at a time, for use inside kernels."""

import math

from elmig.jit import inline


@inline
def eigenvalue(
    a: tuple[float, float, float, float], u: float, w: float, sign: float
) -> tuple[float, float, float]:
    """omega^2, and its derivatives in u = kx^2 and w = kz^2. `sign` is 1 for qP and -1 for qSV.

    `a` is c11, c13, c33 and c55 over the density.
    """
    a11, a13, a33, a55 = a
    apart, coupling = (a11 - a55) * u - (a33 - a55) * w, 2 * (a13 + a55) ** 2
    over_root = sign / math.sqrt(apart * apart + 2 * coupling * u * w + 1e-300)
    by_u = (a11 + a55 + (apart * (a11 - a55) + coupling * w) * over_root) / 2
    by_w = (a33 + a55 + (coupling * u - apart * (a33 - a55)) * over_root) / 2
    return u * by_u + w * by_w, by_u, by_w
