"""The eigenvalues of `christoffel`, one wave at a time, for use inside kernels."""

import math

from elmig.jit import inline

Moduli = tuple[float, float, float, float]
Slopes = tuple[float, float, float, float, float, float]


@inline
def eigenvalue(a: Moduli, u: float, w: float, sign: float) -> tuple[float, float, float]:
    """omega^2, and its derivatives in u = kx^2 and w = kz^2. `sign` is 1 for qP and -1 for qSV.

    `a` is c11, c13, c33 and c55 over the density.
    """
    a11, a13, a33, a55 = a
    apart, coupling = (a11 - a55) * u - (a33 - a55) * w, 2 * (a13 + a55) ** 2
    over_root = sign / math.sqrt(apart * apart + 2 * coupling * u * w + 1e-300)
    by_u = (a11 + a55 + (apart * (a11 - a55) + coupling * w) * over_root) / 2
    by_w = (a33 + a55 + (coupling * u - apart * (a33 - a55)) * over_root) / 2
    return u * by_u + w * by_w, by_u, by_w


@inline
def eigenvalue_slopes(
    a: Moduli, u: float, w: float, sign: float, da: Moduli, du: float, dw: float
) -> tuple[Slopes, Slopes]:
    """The derivatives of `eigenvalue` in u, w and each of `a`, and how those change.

    The change is to first order, when `a`, `u` and `w` move by `da`, `du` and `dw`.
    """
    m, n, e, uw = a[0] - a[3], a[2] - a[3], a[1] + a[3], u * w
    dm, dn, de, duw = da[0] - da[3], da[2] - da[3], da[1] + da[3], du * w + u * dw
    apart, dapart = m * u - n * w, dm * u + m * du - dn * w - n * dw
    over_root = sign / math.sqrt(apart * apart + 4 * e * e * uw + 1e-300)
    alpha, beta = apart * over_root, 2 * e * over_root
    droot = alpha * dapart + beta * (2 * uw * de + e * duw)
    dalpha, dbeta = (dapart - alpha * droot) * over_root, (2 * de - beta * droot) * over_root
    gamma, dgamma = beta * e, dbeta * e + beta * de
    by_13, dby_13 = beta * uw, dbeta * uw + beta * duw
    slopes = (
        (a[0] + a[3] + alpha * m + gamma * w) / 2,
        (a[2] + a[3] - alpha * n + gamma * u) / 2,
        u * (1 + alpha) / 2,
        by_13,
        w * (1 - alpha) / 2,
        (u + w + alpha * (w - u)) / 2 + by_13,
    )
    changes = (
        (da[0] + da[3] + dalpha * m + alpha * dm + dgamma * w + gamma * dw) / 2,
        (da[2] + da[3] - dalpha * n - alpha * dn + dgamma * u + gamma * du) / 2,
        (du * (1 + alpha) + u * dalpha) / 2,
        dby_13,
        (dw * (1 - alpha) - w * dalpha) / 2,
        (du + dw + dalpha * (w - u) + alpha * (dw - du)) / 2 + dby_13,
    )
    return slopes, changes
