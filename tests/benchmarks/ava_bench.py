"""ava-invert beside a loop over scipy.optimize.least_squares, on the same gathers."""

import statistics
import time

import numpy as np
from common import measure, report

import elmig

SIDE, ANGLES, SAMPLED = 500, elmig.Axis(20, 2, 2, "Angle", "degrees"), 300
SINES = np.sin(np.radians(ANGLES.values))


def coefficients(contrasts, vs, sines):
    """PP and PS by Aki and Richards' eq. 5.40, for a mean vp and density of 1."""
    (a1, b1, r1), (a2, b2, r2) = (1 + side * contrasts for side in (-0.5, 0.5))
    b1, b2, p = b1 * vs, b2 * vs, sines / a1
    square = p * p
    i1, i2, j1, j2 = (np.sqrt(np.maximum(v**-2 - square, 0)) for v in (a1, a2, b1, b2))
    d = 2 * (r2 * b2**2 - r1 * b1**2)
    a, b, c = r2 - r1 - d * square, r2 - d * square, r1 + d * square
    e, f, g, h = b * i1 + c * i2, b * j1 + c * j2, a - d * i1 * j2, a - d * i2 * j1
    determinant = e * f + g * h * square
    pp = (b * i1 - c * i2) * f - (a + d * i1 * j2) * h * square
    ps = -2 * i1 * (a * b + c * d * i2 * j2) * p * a1 / b1
    return np.concatenate([pp / determinant, ps / determinant])


def ava():
    """Contrasts up to 30%, other at every point, with noise of 0.002."""
    from scipy.optimize import least_squares

    random = np.random.default_rng(0)
    truth, vs = random.uniform(-0.3, 0.3, (3, SIDE**2)), random.uniform(0.4, 0.55, SIDE**2)
    data = np.concatenate([coefficients(truth, vs, sine[None, None]) for sine in SINES], dtype="f4")
    data = data.reshape(ANGLES.n, 2, -1).swapaxes(0, 1)
    data = data + 0.002 * random.standard_normal(data.shape, np.float32)
    grid = elmig.Grid(nz=SIDE, dz=5, nx=SIDE, dx=5)
    shaped = data.reshape(2, ANGLES.n, SIDE, SIDE)
    elmig.rsf.write("angles.rsf", shaped, [*grid.axes, ANGLES], modes="PP,PS")
    elmig.rsf.write("vs.rsf", 3000 * vs.reshape(grid.shape), grid.axes)

    def peer(k, method):
        wanted = data[..., k].ravel().astype(float)
        return least_squares(
            lambda m: coefficients(m, vs[k], SINES) - wanted, np.zeros(3), method=method
        ).x

    command = "elmig-ava-invert vp=3000 vs=vs.rsf method=zoeppritz < angles.rsf > found.rsf"
    rounds, found = [], {}
    for _ in range(4):  # the first fills the cache of kernels
        times = []
        for method in ("trf", "lm"):
            start = time.perf_counter()
            found[method] = np.array([peer(k, method) for k in range(SAMPLED)]).T
            times.append((time.perf_counter() - start) / SAMPLED)
        rounds.append((*times, measure(command)[0] / SIDE**2))
    trf, lm, ours = map(statistics.median, zip(*rounds[1:], strict=True))
    found["ours"] = elmig.rsf.read("found.rsf")[0].reshape(3, -1)[:, :SAMPLED]
    for what, name, seconds in (
        (f"least_squares, {SAMPLED} of the points", "trf", trf),
        ('the same with method="lm"', "lm", lm),
        ("elmig-ava-invert, whole process", "ours", ours),
    ):
        errors = np.abs(found[name] - truth[:, :SAMPLED]).max(axis=0)
        note = f"a point; median error {np.median(errors):.4f}, largest {errors.max():.3f}"
        report(what, f"{1e6 * seconds:.1f} us", note)
    report("least_squares / ava-invert", f"{trf / ours:.0f}", "at least 100")
    report('least_squares with method="lm" / ava-invert', f"{lm / ours:.0f}", "")
