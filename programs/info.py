"""elmig-info."""

from elmig.cli.call import Call
from elmig.cli.params import BOOLEAN, NONNEGATIVE, Param
from elmig.cli.program import Program
from elmig.errors import warn
from elmig.rsf import Reader
from elmig.rsf.description import describe


@Program(
    input="an RSF file; or none, if files are named",
    output="text: each file's binary, sample type, axes, other keys and size",
    words="RSF files",
    params=(
        Param("info", BOOLEAN, "n prints only the binaries' paths", default="y"),
        Param("check", NONNEGATIVE, "warn if this much at the start is all zero", "MB", "2"),
        Param("trail", BOOLEAN, "list the trailing axes of one sample too", default="y"),
    ),
    example="elmig-info shots.rsf image.rsf",
)
def main(call: Call) -> None:
    """Describe RSF files, and check that their data are whole."""
    if not call.words or call.has_stdin():
        _show(call, call.input())
    for word in call.words:
        with Reader(word) as file:
            _show(call, file)


def _show(call: Call, file: Reader) -> None:
    header = file.header
    checked = min(int(call["check"] * 2**20) // header.dtype.itemsize, header.size) * call["info"]
    blank = checked and not any(chunk.any() for chunk in file.chunks(checked))
    file.finish()
    print(describe(file, call["trail"]) if call["info"] else file.binary or "stdin")
    if blank:
        warn(f"{file.name}: the first {checked} of {header.size} samples are all zero")
    if file.surplus:
        warn(f"{file.name}: its data go on for {file.surplus} bytes more; check n1, n2, ...")
