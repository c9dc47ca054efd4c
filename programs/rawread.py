"""elmig-rawread."""

from contextlib import nullcontext
from pathlib import Path

from elmig.cli.axes import GRID_KEYS, LABEL_KEYS, labelled, new_grid
from elmig.cli.call import Call
from elmig.cli.params import INPUT_FILE, WHOLE, Param, choice
from elmig.cli.program import Program
from elmig.processing.raw import raw_pieces
from elmig.rsf.header import TYPES


@Program(
    input="raw binary samples with axis 1 fastest, unless file= names them",
    output="the same samples as RSF",
    params=(
        Param("file", INPUT_FILE, "the raw file, in place of standard input"),
        *GRID_KEYS,
        Param(
            "type", choice(*TYPES), "the samples' type; float and int are 32-bit", default="float"
        ),
        Param("endian", choice("little", "big"), "their byte order", default="little"),
        Param("skip", WHOLE, "what to pass over at the start", "bytes", "0"),
        *LABEL_KEYS,
    ),
    example="< vp.bin elmig-rawread n1=351 d1=10 n2=1701 d2=10 unit1=m unit2=m unit=m/s > vp.rsf",
)
def main(call: Call) -> None:
    """Turn raw binary samples into RSF.

    n1= is required, and the sizes must account for every byte.
    """
    header = labelled(new_grid(call), call).with_dtype(TYPES[call["type"]])
    stored = header.dtype.newbyteorder(call["endian"])
    path = call["file"]
    with Path(path).open("rb") if path else nullcontext(call.stdin()) as stream:
        pieces = raw_pieces(stream, path or "the input", header.size, stored, call["skip"])
        call.output(header).write_all(pieces)
