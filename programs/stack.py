"""elmig-stack."""

from elmig.cli.call import Call
from elmig.cli.params import BOOLEAN, REAL, WHOLE, Param, list_of
from elmig.cli.program import Program
from elmig.cli.rows import without_axis
from elmig.errors import ElmigError
from elmig.processing.stacking import stacked_pieces, stacked_type


@Program(
    input="any RSF file",
    output="the same without that axis; later axes move down",
    params=(
        Param("axis", WHOLE, "the axis to stack over; 0 for all of them", default="2"),
        Param("norm", BOOLEAN, "divide the sum by the count of nonzero samples", default="y"),
        Param("rms", BOOLEAN, "take the rms of the nonzero samples instead", default="n"),
        Param("min", BOOLEAN, "take the least instead", default="n"),
        Param("max", BOOLEAN, "take the greatest instead", default="n"),
        Param("prod", BOOLEAN, "take the product instead", default="n"),
        Param("scale", list_of(REAL), "a factor for each slice; the last serves for the rest"),
    ),
    example="< angles.rsf elmig-stack axis=3 > image.rsf",
)
def main(call: Call) -> None:
    """Stack over an axis."""
    chosen = [key for key in ("rms", "min", "max", "prod") if call[key]]
    if len(chosen) > 1:
        raise ElmigError(f"{chosen[0]}=y and {chosen[1]}=y are different stacks; keep one")
    method = chosen[0] if chosen else "mean" if call["norm"] else "sum"
    source = call.input()
    header, axis, scale = source.header, call["axis"], call["scale"] or ()
    dtype = stacked_type(header.dtype, method, scale)
    output = call.output(without_axis(header, axis).with_dtype(dtype))
    output.write_all(stacked_pieces(source.read, header.shape, axis, method, scale))
