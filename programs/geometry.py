"""elmig-geometry."""

import numpy as np

from elmig import units
from elmig.axis import Array, Axis
from elmig.cli.call import Call
from elmig.cli.params import COUNT, INPUT_FILE, OUTPUT_FILE, REAL, Kind, Param, choice, list_of
from elmig.cli.program import Program
from elmig.cli.surveys import read_real
from elmig.earth.geometry import Surface, along_well, lay_out, seabed
from elmig.earth.grid import Grid
from elmig.earth.tables import read_well
from elmig.errors import ElmigError
from elmig.machine import require_memory
from elmig.rsf import Header

DEPTH = Kind(
    "number,... or seabed",
    "a number, a list with commas, or the word seabed",
    lambda text: "seabed" if text.lower() == "seabed" else list_of(REAL).parse(text),
)


@Program(
    input="none",
    output="the source positions: (x, z); shot",
    params=[
        Param("sx", list_of(REAL), "x of the first source, or of each", "m", required=True),
        Param("sz", DEPTH, "depth of the first source, or of each", "m", "0"),
        Param("ns", COUNT, "the number of sources; as many as are listed if not given"),
        Param("dsx", REAL, "step in x from one source to the next", "m", "0"),
        Param("dsz", REAL, "step in depth from one source to the next", "m", "0"),
        Param("rx", list_of(REAL), "x of the first receiver, or of each; required off a well", "m"),
        Param("rz", DEPTH, "depth of the first receiver, or of each", "m", "0"),
        Param("nr", COUNT, "the number of receivers; as many as are listed if not given"),
        Param("drx", REAL, "step in x from one receiver to the next", "m", "0"),
        Param("drz", REAL, "step in depth from one receiver to the next", "m", "0"),
        Param(
            "spread",
            choice("fixed", "rolling"),
            "a rolling spread moves with the source, and rx= is then the offset from it",
            default="fixed",
        ),
        Param(
            "well",
            INPUT_FILE,
            "a text table of x and z on a deviated well, which holds the receivers; "
            "rz= and drz= are then measured along it from its first point",
        ),
        Param(
            "model", INPUT_FILE, "a model file whose ends are those of the line; vs for a seabed"
        ),
        Param("xmin", REAL, "the start of the line, in place of the model's", "m"),
        Param("xmax", REAL, "the end of the line, in place of the model's", "m"),
        Param(
            "unit",
            choice("m", "km", "ft"),
            "the unit of all these lengths and of the output; the model's, or else m, if not given",
        ),
        Param(
            "rec",
            OUTPUT_FILE,
            "where to write the receivers: (x, z); receiver[; shot, if rolling]",
            required=True,
        ),
        Param("sou", OUTPUT_FILE, "where to write the sources, in place of standard output"),
    ],
    example="elmig-geometry ns=10 sx=500 dsx=200 sz=10 nr=161 rx=-2000 drx=25 rz=seabed "
    "spread=rolling model=vs.rsf rec=rec.rsf > sou.rsf",
)
def main(call: Call) -> None:
    """Lay out the sources and receivers of a survey.

    Receivers beyond the ends of the line are absent (NaN). The seabed lies midway between the
    last fluid sample of model= and the first solid one. For a straight well, give drz=.
    """
    if call["sou"] == call["rec"]:
        raise ElmigError("sou= and rec= name the same file; give each its own")
    unit, limits, bed = _model(call)
    sx, sz = _line(call, "s", bed)
    rx, rz = _in_well(call, unit) if call["well"] else _line(call, "r", bed)
    rolling = call["spread"] == "rolling"
    require_memory(100 * rx.size * (sx.size if rolling else 1), "the survey", "check ns= and nr=")
    start = limits[0] if call["xmin"] is None else call["xmin"]
    end = limits[1] if call["xmax"] is None else call["xmax"]
    survey = lay_out(sx, sz, rx, rz, rolling=rolling, limits=(start, end))

    pair, shots = Axis(2, label="Coordinate"), Axis(survey.shots, label="Shot")
    spread = (pair, Axis(survey.channels, label="Receiver"), *[shots] * rolling)
    call.output(Header((pair, shots)).with_keys(unit=unit), call["sou"]).write(survey.sources)
    call.output(Header(spread).with_keys(unit=unit), call["rec"]).write(survey.receivers)


def _model(call: Call) -> tuple[str, tuple[float, float], Surface | None]:
    """The unit of length, the ends of the line, and the seabed if it is wanted."""
    on_seabed = "seabed" in (call["sz"], call["rz"])
    if call["model"] is None:
        if on_seabed:
            raise ElmigError("the seabed is found from S speeds; give model=vs.rsf")
        return call["unit"] or "m", (-np.inf, np.inf), None
    model = call.input(call["model"])
    z, x = model.header.axis(1), model.header.axis(2)
    # Positions with no unit are in the model's, so a model that names none passes none on.
    unit = call["unit"] or x.unit or z.unit
    size = units.length(unit, f"the length unit of {model.name}") or 1.0
    down = (units.length(z.unit or x.unit, f"unit1 of {model.name}") or size) / size
    along = (units.length(x.unit or z.unit, f"unit2 of {model.name}") or size) / size
    grid = Grid(nz=z.n, dz=z.d * down, oz=z.o * down, nx=x.n, dx=x.d * along, ox=x.o * along)
    return unit, (grid.ox, grid.x.last), seabed(read_real(model, 2), grid) if on_seabed else None


def _line(call: Call, who: str, bed: Surface | None) -> tuple[Array, Array | Surface]:
    """The x and z of the sources ("s") or the receivers ("r")."""
    call.require(f"{who}x")
    if bed and call[f"{who}z"] == "seabed":
        if call[f"d{who}z"]:
            raise ElmigError(f"{who}z=seabed sets every depth; leave out d{who}z=")
        return _series(call, who, "x")[0], bed
    x, z = _series(call, who, "xz")
    return x, z


def _in_well(call: Call, unit: str) -> tuple[Array, Array]:
    if call["rx"] or call["drx"] or call["rz"] == "seabed" or call["spread"] == "rolling":
        raise ElmigError("well= fixes the receivers; place them with nr=, rz= and drz= alone")
    path = read_well(call["well"]) / (units.length(unit, "unit") or 1.0)
    return along_well(path, _series(call, "r", "z")[0])


def _series(call: Call, who: str, coordinates: str) -> list[Array]:
    keys = [who + coordinate for coordinate in coordinates]
    count = call[f"n{who}"] or max(len(call[key]) for key in keys)
    require_memory(100 * count, f"n{who}={count}", "use fewer")
    for key in keys:
        listed = len(call[key])
        if listed > 1 and (listed != count or call[f"d{key}"]):
            raise ElmigError(
                f"{key}= lists {listed} of {count} positions; list them all with no d{key}=, "
                "or give just the first"
            )
    if count > 1 and not any(len(call[key]) > 1 or call[f"d{key}"] for key in keys):
        steps = " or ".join(f"d{key}=" for key in keys)
        raise ElmigError(f"n{who}={count} positions would all be at one place; give {steps}")
    return [np.array(call[key]) + call[f"d{key}"] * np.arange(count) for key in keys]
