"""Two media, given as model keys with a number for each: vp=2400,3200."""

import numpy as np

from elmig import units
from elmig.axis import Array
from elmig.cli.call import Call
from elmig.cli.models import ModelKeys
from elmig.earth.model import PROPERTIES
from elmig.errors import ElmigError

_SMALL = {"vp": units.KM_PER_S_BELOW, "rho": units.G_PER_CM3_BELOW}


def two_media(call: Call) -> tuple[list[Array], list[Array]] | None:
    """The upper and the lower (vp, vs, rho, epsilon, delta) in SI, or None if a model is given."""
    texts = {name: call[name] for name in PROPERTIES if isinstance(call[name], str)}
    pairs = {name: pair for name, text in texts.items() if (pair := _pair(name, text))}
    if not pairs:
        if call["vp"] is not None and not texts:
            raise ElmigError(
                "one uniform medium has no interface; give two, as in vp=2400,3200, or model files"
            )
        return None
    if files := [name for name in texts if name not in pairs]:
        raise ElmigError(
            f"{next(iter(pairs))}= gives two media but {files[0]}={texts[files[0]]} is a file; "
            "give numbers for all, or a model"
        )
    keys = ModelKeys(call, lists=pairs)
    both = [np.broadcast_to(keys.values(name), 2) for name in PROPERTIES if name != "gamma"]
    return [values[0] for values in both], [values[1] for values in both]


def _pair(name: str, text: str) -> tuple[float, ...]:
    """The two numbers in `text`, or none if it names a file."""
    try:
        pair = tuple(float(item) for item in text.split(",") if item)
    except ValueError:
        return ()
    if len(pair) != 2:
        raise ElmigError(
            f"{name}={text} is not two numbers, upper and lower; for more, use elmig-layers"
        )
    if 0 < min(pair) < _SMALL.get(name, 0) <= max(pair):
        raise ElmigError(f"{name}={text} seems to mix two units; give both in one")
    return pair
