"""A well's depths, speeds and density, in SI."""

import os
from collections.abc import Mapping, Sequence

import numpy as np

from elmig.axis import Array
from elmig.errors import ElmigError, warn
from elmig.text import read_lines
from elmig.units import DENSITY, G_PER_CM3_BELOW, KM_PER_S_BELOW, LENGTH, SPEED, TIME, size_of
from elmig.wells.curves import NAMES, Curve, plain, read_curves

_LENGTH = LENGTH | {"f": LENGTH["ft"], ".1in": 0.00254, "0.1in": 0.00254}
_SPEED = SPEED | {"f/s": LENGTH["ft"]}
_MICRO = dict.fromkeys(("usec", "\xb5s", "\u03bcs", "\xb5sec", "\u03bcsec", "microsec"), 1e-6)
_SLOWNESS = {f"{a}/{b}": t / x for a, t in (TIME | _MICRO).items() for b, x in _LENGTH.items()}
_SLOWNESS["uspf"] = _SLOWNESS["us/ft"]
_DENSITY = DENSITY | {"k/m3": 1.0, "g/c3": 1e3, "gr/cc": 1e3, "g/ml": 1e3}
# SI values outside these are of no rock or fluid.
_LIMITS = {"vp": (100.0, 15_000.0), "vs": (10.0, 10_000.0), "rho": (500.0, 10_000.0)}
_NULLS = (-999.25, -999.0, -9999.0, -9999.25, -99999.0)


def read_log(
    path: str | os.PathLike[str],
    *,
    curves: Sequence[str | int] = (),
    units: Sequence[str] = (),
    null: float | None = None,
) -> dict[str, Array]:
    """The "depth", "vp" and, if it has them, "vs" and "rho" of a LAS or column text log.

    They are in SI and in order of depth, with NaN where a value is missing. Speeds may be logged
    as slownesses. Curves are known by their usual names. `curves` gives the name, or the number
    from 1, of the depth, P, S and density curves, and `units` their units; "" leaves one as it is.
    `null` marks missing values, besides the file's own mark and those that are negative.
    """
    return parse_log(read_lines(path), str(path), curves, units, null)[0]


def parse_log(
    lines: Sequence[str],
    name: str,
    curves: Sequence[str | int] = (),
    units: Sequence[str] = (),
    null: float | None = None,
) -> tuple[dict[str, Array], dict[str, str]]:
    """`read_log` for `lines` that are at hand, and the name and unit of each curve that it used."""
    if max(len(curves), len(units)) > len(NAMES):
        raise ElmigError("curves= and units= have at most four entries: depth, P, S and density")
    asked = {role: str(one) for role, one in zip(NAMES, curves, strict=False) if str(one)}
    names = {role: [plain(asked[role])] if role in asked else NAMES[role].split() for role in NAMES}
    names["depth"] += [] if "depth" in asked else ["index"]
    found = read_curves(lines, name, [key for keys in names.values() for key in keys if key])
    stated = dict(zip(NAMES, units, strict=False))

    log: dict[str, Array] = {}
    sources: dict[str, str] = {}
    feet = False
    for role, keys in names.items():
        present = [_without_nulls(found[key], role, null) for key in keys if key in found]
        if curve := next((one for one in present if np.isfinite(one.values).any()), None):
            curve = curve._replace(unit=stated.get(role) or curve.unit or _guess(curve, role, feet))
            log[role], sources[role] = _in_si(curve, role, name), f"{curve.name} ({curve.unit})"
            feet = feet or (role == "depth" and size_of(curve.unit, _LENGTH) == LENGTH["ft"])
        elif role in asked or role in ("depth", "vp"):
            what = asked.get(role) or f"of {role} by a known name"
            fault = f"only nulls in {present[0].name}" if present else f"no curve {what}"
            raise ElmigError(
                f"{name} has {fault}; give the names or column numbers of depth, P, S and "
                "density, as in curves=1,DTCO,DTSM,RHOB"
            )
    return _in_order(_sound(log, name), name), sources


def _without_nulls(curve: Curve, role: str, null: float | None) -> Curve:
    missing = np.isin(curve.values, _NULLS) | (curve.values == null) | np.isinf(curve.values)
    if role != "depth":
        missing |= curve.values < 0 if role == "vs" else curve.values <= 0
    return curve._replace(values=np.where(missing, np.nan, curve.values))


def _guess(curve: Curve, role: str, feet: bool) -> str:
    """The unit of a curve that names none, by the rules for models; "" for a slowness."""
    if role == "depth":
        return "m"
    typical = np.median(curve.values[curve.values > 0]) if (curve.values > 0).any() else 0
    if role == "rho":
        return "g/cm3" if typical < G_PER_CM3_BELOW else "kg/m3"
    if plain(curve.name).startswith(("dt", "ac")) or (
        role == "vp" and KM_PER_S_BELOW < typical < 700
    ):
        return ""
    return "km/s" if typical < KM_PER_S_BELOW else "ft/s" if feet else "m/s"


def _in_si(curve: Curve, role: str, name: str) -> Array:
    sizes: Mapping[str, float] = {"depth": _LENGTH, "rho": _DENSITY}.get(role, _SPEED)
    mend = "give those of depth, P, S and density, as in units=m,us/ft,us/ft,g/cm3"
    if size := size_of(curve.unit, dict(sizes)):
        values = curve.values * size
    elif sizes is _SPEED and (size := size_of(curve.unit, _SLOWNESS)):
        values = 1 / (size * np.where(curve.values > 0, curve.values, np.nan))
    else:
        fault = f"the unit '{curve.unit}', which is not one of {role}" if curve.unit else "no unit"
        raise ElmigError(f"{name}: {curve.name} has {fault}; {mend}")
    if role in _LIMITS and (solid := values[values > 0]).size:
        lowest, highest = _LIMITS[role]
        if not lowest <= np.median(solid) <= highest:
            raise ElmigError(f"{name}: {curve.name} in {curve.unit} is like no rock; {mend}")
    return np.asarray(values)


def _sound(log: dict[str, Array], name: str) -> dict[str, Array]:
    """`log`, with values that no rock has taken as missing."""
    for role, (lowest, highest) in _LIMITS.items():
        if role not in log:
            continue
        values = log[role]
        bad = ((values < lowest) & (values != 0)) | (values > highest)
        if role == "vs":  # the bulk modulus would be negative
            bad |= values >= np.sqrt(0.75) * log["vp"]
            if 2 * np.count_nonzero(bad) > np.count_nonzero(np.isfinite(values)):
                raise ElmigError(f"{name}: vs is mostly too fast for vp; check curves= and units=")
        if bad.any():
            warn(
                f"{name}: {np.count_nonzero(bad)} values of {role} are like no rock, the first at "
                f"{log['depth'][bad][0]:g} m; they are taken as missing"
            )
            log[role] = np.where(bad, np.nan, values)
    return log


def _in_order(log: dict[str, Array], name: str) -> dict[str, Array]:
    """`log` from the top down, with the mean of the rows that share a depth."""
    placed = np.isfinite(log["depth"])
    if lost := np.count_nonzero(~placed & np.isfinite(log["vp"])):
        warn(f"{name}: {lost} rows have no depth, and are left out")
    depth, row = np.unique(log["depth"][placed], return_inverse=True)
    ordered = {"depth": depth}
    for role in list(log)[1:]:
        values = log[role][placed]
        counts = np.bincount(row, np.isfinite(values))
        ordered[role] = np.bincount(row, np.nan_to_num(values)) / np.where(counts, counts, np.nan)
    return ordered
